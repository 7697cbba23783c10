package dump

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pcenode/pcenode/pcep"
)

func describeMessage(m pcep.Message, body []byte) fields {
	var out fields
	if m.Flags != 0 {
		out = append(out, field{"flags", flags(m.Flags, nil)})
	}
	out = append(out, field{"objects", list(m.Objects, describeObject)})
	if len(m.Objects) == 0 && len(body) > 0 {
		out = append(out, field{"hex", hexText(body)}) // a message of an unknown type need not hold objects
	}
	if found := problems(m); len(found) > 0 {
		out = append(out, field{"problems", list(found, fields.json)})
	}
	return out
}

// problems has an entry for each PCErr that the grammar answers the message with.
func problems(m pcep.Message) (found []fields) {
	note := func(item string, index int, fault *pcep.Error) {
		if fault == nil {
			return
		}
		for _, code := range append([]pcep.ErrorCode{fault.Code}, fault.More...) {
			problem := append(fields{{"item", text(fmt.Sprint(item, " ", index+1))}}, describeCode(code)...)
			if fault.Detail != "" {
				problem = append(problem, field{"detail", text(fault.Detail)})
			}
			found = append(found, append(problem, field{"closes_session", boolean(fault.Close != 0 || m.Type == pcep.MsgOpen)}))
		}
	}
	switch m.Type {
	case pcep.MsgOpen:
		open, fault := m.Open()
		if fault == nil {
			_, fault = open.SetupTypes()
		}
		note("open", 0, fault)
	case pcep.MsgRequest:
		_, requests := m.Requests()
		for i, r := range requests {
			note("request", i, r.Err)
			if r.Err == nil {
				_, fault := r.Ends()
				note("request", i, cmp.Or(fault, r.CheckTraffic()))
			}
		}
	case pcep.MsgReport:
		for i, r := range m.Reports() {
			note("report", i, r.Err)
			note("report", i, r.BadRRO)
			if r.Err == nil {
				_, fault := r.Ends()
				note("report", i, cmp.Or(fault, r.CheckTraffic()))
			}
		}
	case pcep.MsgUpdate, pcep.MsgInitiate:
		for i, u := range m.Updates() {
			note("update", i, u.Err)
			if u.Err == nil {
				_, fault := u.Ends()
				note("update", i, cmp.Or(fault, u.CheckTraffic()))
			}
		}
	}
	return found
}

func describeCode(code pcep.ErrorCode) fields {
	meaning := "unknown"
	if _, known, ok := strings.Cut(code.String(), " ("); ok {
		meaning = strings.TrimSuffix(known, ")")
	}
	return fields{{"error_type", number(code.Type())}, {"error_value", number(code.Value())}, {"meaning", text(meaning)}}
}
