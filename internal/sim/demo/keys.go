package demo

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/internal/pce/node"
)

// obey carries out each line of in, and returns when ctx ends, even if in ends first.
func (d *demo) obey(ctx context.Context, in io.Reader) {
	readInBackground()
	lines := make(chan string)
	// A read from a terminal cannot be interrupted, so nothing waits for this goroutine.
	go func() {
		for scanner := bufio.NewScanner(in); scanner.Scan(); {
			select {
			case lines <- strings.TrimSpace(scanner.Text()):
			case <-ctx.Done():
				return
			}
		}
	}()
	for {
		select {
		case <-ctx.Done():
			return
		case line := <-lines:
			limited, cancel := context.WithTimeout(ctx, stepTime)
			if err := d.command(limited, line); err != nil && ctx.Err() == nil {
				fmt.Fprintf(d.out, "That did not work: %v.\n", err)
			}
			cancel()
		}
	}
}

// command crashes or restarts the node that is named. With no name it restarts
// those that are down or, if none is, crashes the leader.
func (d *demo) command(ctx context.Context, name string) error {
	which := d.down()
	switch named := slices.IndexFunc(d.cluster.Configs, func(c node.Config) bool { return c.ID == name }); {
	case named >= 0:
		which = []int{named}
	case name != "":
		return fmt.Errorf("no node is named %q; they are %s to %s", name, d.id(0), d.id(nodes-1))
	case len(which) == 0:
		leader, err := d.cluster.AwaitLeader(ctx)
		if err != nil {
			return err
		}
		which = []int{leader}
	}
	for _, i := range which {
		if d.cluster.Nodes[i] != nil {
			d.cluster.Crash(i)
			fmt.Fprintf(d.out, "Crashed %s. ", d.id(i))
			continue
		}
		if err := d.cluster.Start(i); err != nil {
			return err
		}
		fmt.Fprintf(d.out, "Restarted %s. ", d.id(i))
	}
	return d.tellLeader(ctx)
}

func (d *demo) down() (which []int) {
	for i, n := range d.cluster.Nodes {
		if n == nil {
			which = append(which, i)
		}
	}
	return which
}

func (d *demo) tellLeader(ctx context.Context) (err error) {
	down := len(d.down())
	if down > nodes/2 {
		fmt.Fprintf(d.out, "With %d of %d nodes down there is no quorum. Press Enter to restart them.\n", down, nodes)
		return nil
	}
	d.leader, err = d.cluster.AwaitLeader(ctx)
	if err != nil {
		return err
	}
	next := "crash it"
	if down > 0 {
		next = "restart " + d.id(d.down()[0])
	}
	fmt.Fprintf(d.out, "%s leads, at http://%v/. Press Enter to %s.\n", d.id(d.leader), d.cluster.Configs[d.leader].HTTP, next)
	return nil
}
