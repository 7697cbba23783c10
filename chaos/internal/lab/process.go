package lab

import (
	"errors"
	"io"
	"log/slog"
	"os"
	"runtime/pprof"
	"sync"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/local"
)

const (
	// portOffset keeps clear of the ports that the demo would take.
	portOffset = 3000
	closeTime  = 30 * time.Second
)

// process is a lab of real nodes in this process. A kill is a power loss: the node's
// log keeps only what was synced. A paused node has its disk and all its traffic
// with other nodes held, but still hears its routers and clients.
type process struct {
	dir     string
	log     io.Writer
	cluster *local.Cluster
	network *network
	disks   [Slots]*vfs.MemFS
	dying   sync.WaitGroup
}

// InProcess starts size nodes in this process.
func InProcess(size int, log io.Writer) (Lab, error) {
	dir, err := os.MkdirTemp("", "pcenode-chaos-")
	if err != nil {
		return nil, err
	}
	cfg := node.Defaults()
	// These are low enough for a short run to see isolation and snapshots.
	cfg.IsolationGrace, cfg.SnapshotEntries = 3*time.Second, 1024
	cfg.DataDir, cfg.Log = dir, slog.New(slog.NewTextHandler(log, nil))
	cluster, err := local.New(cfg, Slots, portOffset)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	p := &process{dir: dir, log: log, cluster: cluster, network: newNetwork(cluster.Configs)}
	for i := range Slots {
		p.disks[i], cluster.Configs[i].Expect = vfs.NewCrashableMem(), 0
	}
	for i := range size {
		cluster.Configs[i].Expect = size
		if err := p.Start(i); err != nil {
			return nil, errors.Join(err, p.Close())
		}
	}
	return p, nil
}

func (p *process) Access() (a Access) {
	for i, cfg := range p.cluster.Configs {
		a.HTTP[i], a.PCEP[i] = cfg.HTTP, cfg.PCEP
	}
	return a
}

// Kill cuts the network first, so that nobody hears of a write that the disk then forgets.
func (p *process) Kill(nodes ...int) (time.Time, error) {
	p.network.change(func(c *conditions) {
		for _, i := range nodes {
			c.running[i] = false
		}
	})
	at := time.Now()
	for _, i := range nodes {
		p.disks[i] = p.disks[i].CrashClone(vfs.CrashCloneCfg{})
		p.dying.Go(func() { p.cluster.Crash(i) })
	}
	return at, nil
}

func (p *process) awaitDeaths() error {
	dead := make(chan struct{})
	go func() { p.dying.Wait(); close(dead) }()
	select {
	case <-dead:
		return nil
	case <-time.After(closeTime):
		return errors.Join(errors.New("a node hangs as it closes; the log has the stacks"), pprof.Lookup("goroutine").WriteTo(p.log, 1))
	}
}

func (p *process) Wipe(i int) error {
	if err := p.awaitDeaths(); err != nil {
		return err
	}
	p.disks[i], p.cluster.Configs[i].Expect = vfs.NewCrashableMem(), 0
	return os.RemoveAll(p.cluster.Configs[i].DataDir)
}

func (p *process) Start(nodes ...int) error {
	if err := p.awaitDeaths(); err != nil {
		return err
	}
	for _, i := range nodes {
		p.network.change(func(c *conditions) { c.running[i] = true; c.life[i]++ })
		p.cluster.Configs[i].Faults = p.network.hooks(i, p.disks[i])
		if err := p.cluster.Start(i); err != nil {
			return err
		}
	}
	return nil
}

func (p *process) Pause(i int) error {
	p.network.change(func(c *conditions) { c.paused[i] = true })
	return nil
}

func (p *process) Cut(cuts ...Cut) error {
	p.network.change(func(c *conditions) { c.cuts = append(c.cuts, cuts...) })
	return nil
}

func (p *process) Heal() error {
	p.network.change(func(c *conditions) { c.cuts, c.paused = nil, [Slots]bool{} })
	return nil
}

func (p *process) Close() error {
	err := p.Heal()
	if stuck := p.awaitDeaths(); stuck != nil {
		return errors.Join(stuck, os.RemoveAll(p.dir))
	}
	p.cluster.Close()
	return errors.Join(err, os.RemoveAll(p.dir))
}
