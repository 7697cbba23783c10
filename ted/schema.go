package ted

import _ "embed" // for the schema

//go:embed topology.schema.json
var schema string

// Schema returns the JSON Schema of a [Topology], for editors and for programs
// that write one. [Parse] takes more spellings than it allows, and also checks
// what a schema cannot, such as that a link's ends exist.
func Schema() string { return schema }
