package events

import (
	"encoding/hex"
	"fmt"

	"github.com/pcenode/pcenode/internal/wire/assoctype"
	"github.com/pcenode/pcenode/pcep"
)

// GroupName returns a text that stands for one association group, such as
// "disjoint:7@10.0.0.1".
func GroupName(g pcep.AssociationGroup) string {
	kind := fmt.Sprint(uint16(g.Type))
	if h := assoctype.Of(g.Type); h != nil {
		kind = h.Name
	}
	name := fmt.Sprintf("%s:%d@%v", kind, g.ID, g.Source)
	if g.GlobalSource != 0 || g.ExtendedID != "" {
		name += fmt.Sprintf("~%d~%x", uint32(g.GlobalSource), string(g.ExtendedID))
	}
	return name
}

// PublishedGroup identifies an association group.
type PublishedGroup struct {
	Name         string `json:"name" doc:"All of the other fields, as one text"`
	Type         uint16 `json:"type"`
	ID           uint16 `json:"id"`
	Source       string `json:"source"`
	GlobalSource uint32 `json:"global_source,omitempty"`
	ExtendedID   string `json:"extended_id,omitempty" doc:"In hex"`
}

// PublishGroup returns a group in its published form.
func PublishGroup(g pcep.AssociationGroup) PublishedGroup {
	return PublishedGroup{GroupName(g), uint16(g.Type), g.ID, g.Source.String(), uint32(g.GlobalSource), hex.EncodeToString([]byte(g.ExtendedID))}
}

// Groups returns the association groups that the intent puts its LSP in.
func (i *Intent) Groups() []*pcep.Association { return decodeGroups(i.GetAssociations()) }

func decodeGroups(encoded []byte) (groups []*pcep.Association) {
	objects, _ := pcep.DecodeObjects(encoded) // as in [Report.Decode]
	for _, o := range objects {
		if a, ok := o.(*pcep.Association); ok {
			groups = append(groups, a)
		}
	}
	return groups
}
