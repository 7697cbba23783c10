package lab

import (
	"fmt"
	"strconv"
	"strings"
)

// matches picks out each plane's packets, whichever end opened the connection.
var matches = map[Planes][]string{
	Raft:   {"-p tcp --dport 7300", "-p tcp --sport 7300"},
	NATS:   {"-p tcp --dport 6222", "-p tcp --sport 6222"},
	Gossip: {"-p tcp --dport 7946", "-p tcp --sport 7946", "-p udp --dport 7946"},
}

// Cut drops packets as they arrive, so that the sender gets no error.
func (d *docker) Cut(cuts ...Cut) error {
	for _, cut := range cuts {
		selectors := []string{""}
		if cut.Planes != AllPlanes {
			selectors = nil
			for plane, its := range matches {
				if cut.Planes&plane != 0 {
					selectors = append(selectors, its...)
				}
			}
		}
		for _, selector := range selectors {
			if cut.Loss < 1 {
				selector += fmt.Sprintf(" -m statistic --mode random --probability %.3f", cut.Loss)
			}
			d.nodes[cut.To].cut = true
			if err := d.iptables(cut.To, fmt.Sprintf("-A INPUT -s %v %s -j DROP", d.access.HTTP[cut.From].Addr(), selector)); err != nil {
				return err
			}
		}
	}
	return nil
}

// iptables runs the host's command in a node's network namespace, since the image has no tools.
func (d *docker) iptables(i int, args string) error {
	p := d.nodes[i].process
	if p == nil {
		return fmt.Errorf("node %s does not run", ID(i))
	}
	if err := d.confirm(i, p.Pid); err != nil {
		return err
	}
	_, err := d.run("nsenter", append([]string{"--target", strconv.Itoa(p.Pid), "--net", "iptables", "--wait"}, strings.Fields(args)...)...)
	return err
}
