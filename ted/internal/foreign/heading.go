package foreign

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/pcenode/pcenode/internal/base/document"
)

// heading is what the title of a column, or the name of a link's attribute, means.
type heading struct {
	// key is a key of our links, "length", "reverse." and a key, or "from." or
	// "to." and a property of that node. It is empty if the title is not known.
	key  string
	unit string
	// vague is set for a word that has other uses, and so yields to a plainer one.
	vague bool
}

// quantity returns the key without what says which end or direction it is of.
func (h heading) quantity() string { return h.key[strings.IndexByte(h.key, '.')+1:] }

// Each list holds titles in lower case, between commas. A question mark makes one vague.
var (
	linkTitles = map[string]string{
		"name":         "name,link name,link,link id?,id?,circuit?,circuit id?,circuit name?",
		"igp_metric":   "igp metric,igp,igp cost,ospf cost,ospf metric,isis metric,isis cost,metric?,cost?,link cost?,link metric?",
		"te_metric":    "te metric,te,te cost,traffic engineering metric,weight?",
		"delay_us":     "delay,latency,link delay,link latency,one way delay,one way latency,propagation delay",
		"bandwidth":    "bandwidth,capacity,bw,link capacity,link bandwidth,max bandwidth,bit rate,speed?,link speed?,rate?,line rate?",
		"length":       "length,distance,dist,link length,fibre length,fiber length,span length",
		"admin_groups": "admin groups,admin group,administrative groups,administrative group,affinity,affinities",
		"srlgs":        "srlgs,srlg,srlg id,srlg ids,srlg list,shared risk link groups,shared risk link group,shared risk groups,risk groups",
		"state":        "state,link state,admin state,status?,link status?",
		"protection":   "protection,protection type",
		"frr":          "frr,fast reroute",
		"layer":        "layer",
		"virtual":      "virtual",
		"slots":        "slots",
		"rides":        "rides,rides on",
	}
	endTitles = map[string]string{
		"from": "from,source,src,a,a end,end a,a side,side a,origin,start?,head,head end,local?",
		"to":   "to,target,destination,dest,dst,z,b,z end,b end,end z,end b,z side,b side,side z,side b,end?,tail,tail end,remote?",
	}
	// These go before or after the title of an end, as in "Node A" and "Source IP".
	endDetails = map[string]string{
		"":           "node,router,device,name,node name,hostname,endpoint,site?,site name?,city?,location?,pop?,id?",
		"_addr":      "addr,address,ip,ip address",
		"_if":        "if,if id,ifindex,interface id",
		"_adj_sid":   "adj sid,adjacency sid",
		".lat":       "lat,latitude",
		".lon":       "lon,long,lng,longitude",
		".router_id": "router id",
		".node_sid":  "node sid",
	}
	// unrelated holds common titles that are a slip away from one of ours.
	unrelated = strings.Fields("date rank line lines host post stage site sites node nodes type no lane later player height " +
		"tier area lat list last cast game same lost most disk test rest desc ends send read lead mail sync spend route")
)

// titles is by squeezed title, and spellings has the words of each.
var titles, spellings = indexTitles()

var sortedTitles = slices.Sorted(maps.Keys(titles))

func indexTitles() (map[string]heading, map[string]string) {
	titles, spellings := map[string]heading{}, map[string]string{}
	add := func(title, key string) {
		titles[squeeze(title)] = heading{key: key, vague: strings.Contains(title, "?")}
		spellings[squeeze(title)] = strings.ReplaceAll(title, "?", "")
	}
	for end, list := range endTitles {
		for title := range strings.SplitSeq(list, ",") {
			for suffix, details := range endDetails {
				for detail := range strings.SplitSeq(details, ",") {
					add(title+" "+detail, end+suffix)
					add(detail+" "+title, end+suffix)
				}
			}
			add(title, end)
		}
	}
	for word := range strings.SplitSeq(endDetails[""], ",") {
		add(word+" 1", "from")
		add(word+" 2", "to")
	}
	for key, list := range linkTitles {
		for title := range strings.SplitSeq(list, ",") {
			add(title, key)
			if slices.Contains(directional, key) {
				add("reverse "+title, "reverse."+key)
			}
		}
	}
	return titles, spellings
}

// squeeze keeps the letters and digits of a title, in lower case.
func squeeze(title string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, title)
}

var (
	bracketedUnit = regexp.MustCompile(`^(.+?) ?[(\[](?:in )?([^()\[\]]*)[)\]][:*]?$`)
	trailingUnit  = regexp.MustCompile(`(?i)^(.+?)(?:[ _]in[ _])?[ _/,-]*([kmgt]?(?:bps|bits?/s|b/s)|[kmgt]bits?|[mµμun]s(?:ec)?|km|miles|[ _](?:[gms]|mi))$`)
)

func splitUnit(title string) (name, unit string) {
	for _, syntax := range []*regexp.Regexp{bracketedUnit, trailingUnit} {
		if m := syntax.FindStringSubmatch(title); m != nil {
			return m[1], strings.Trim(m[2], " _")
		}
	}
	return title, ""
}

func parseHeading(title string) heading {
	const longest = 100
	if len(title) > longest {
		return heading{}
	}
	if h, ok := titles[squeeze(title)]; ok {
		return h
	}
	if strings.EqualFold(title, "km") {
		return heading{key: "length", unit: "km"}
	}
	name, unit := splitUnit(title)
	h := titles[squeeze(name)]
	switch {
	case measured(h.quantity()):
		h.unit = unit
	case h.vague || !strings.ContainsAny(title, "(["):
		return heading{} // "Cost (EUR)" is no metric
	}
	return h
}

// misspelt returns the title that an unknown one is close to, and what that means.
func misspelt(title string) (meant string, h heading) {
	name, _ := splitUnit(title)
	name = squeeze(name)
	if len(name) < 3 || slices.Contains(unrelated, name) || titles[name].key != "" {
		return "", h
	}
	closest := document.Closest(name, func(yield func(string) bool) {
		for _, known := range sortedTitles {
			// Words are too many that differ from a short one in their first letter.
			if len(known) > 2 && (known[0] == name[0] || len(known) > 5) && !yield(known) {
				return
			}
		}
	})
	// The titles of an end share its name, so it takes less to tell "Target Date" from "Target Lat".
	h = titles[closest]
	if ofAnEnd := strings.HasPrefix(h.key, "from") || strings.HasPrefix(h.key, "to"); ofAnEnd && h.key != "from" && h.key != "to" {
		if name[0] != closest[0] || strings.HasSuffix(closest, name) || !oneSlipApart(name, closest) {
			return "", heading{}
		}
	}
	return spellings[closest], h
}

// oneSlipApart reports whether a and b differ by one letter, or by the order of two.
func oneSlipApart(a, b string) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if a == "" || b == "" {
		return len(a)+len(b) <= 1
	}
	return a[1:] == b || a == b[1:] || a[1:] == b[1:] || len(a) > 1 && string([]byte{a[1], a[0]})+a[2:] == b
}
