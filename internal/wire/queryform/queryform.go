// Package queryform words what the JSON fields of path queries and intents hold, for errors.
package queryform

import "github.com/pcenode/pcenode/internal/base/document"

var (
	node      = document.Form{Want: "a name or an address in quotes"}
	names     = document.Form{Want: "a list of names"}
	mask      = document.Form{Want: "a bit mask, as a number of up to 32 bits"}
	bandwidth = document.Form{Want: "a bandwidth"}
	priority  = document.Form{Want: "a number from 0 to 7"}
	layer     = document.Form{Want: `a layer such as "lsc"`}
	layers    = document.Form{Want: `a list such as ["lsc"]`}
	signal    = document.Form{Want: `a signal such as "VC-4-10v"`}
	labels    = document.Form{Want: `a list of numbers, or of ranges such as "0..7"`, Bare: true}
)

// Fields is for [document.Bind]. A field that is not here is read all the same, and is worded by its Go type.
var Fields = map[string]document.Form{
	"from": node, "to": node,
	"via": names, "avoid": names, "prefer_avoid": names, "avoid_lsps": names, "path": names,
	"exclude_any": mask, "include_any": mask, "include_all": mask,
	"bandwidth": bandwidth, "min_bandwidth": bandwidth, "reverse_bandwidth": bandwidth,
	"setup_priority": priority, "hold_priority": priority,
	"layer": layer, "client": layer, "include_layers": layers, "exclude_layers": layers,
	"signal": signal, "min_signal": signal, "reverse_signal": signal,
	"labels": labels, "avoid_labels": labels, "prefer_labels": labels,

	"requests":         {Want: "a list of requests or, in a group, of positions such as [0, 1]"},
	"groups":           {Want: "a list of groups"},
	"diverse":          {Want: `a list such as ["link"]`},
	"objective":        {Want: `a string such as "mcp"`},
	"layer_objectives": {Want: `a list such as ["lsc:mlp"]`},
	"metric":           {Want: `a string such as "te"`},
	"setup":            {Want: `"rsvp", "sr" or "gmpls"`},
	"inter_layer":      {Want: `"none", "virtual" or "multi"`},
	"link_protection":  {Want: `a list such as ["dedicated-1+1"]`},
	"granularity":      {Want: `"node", "link" or "label"`},
	"id":               {Want: "a number from 1 to 65534"},
	"source":           {Want: "an IP address"},
}
