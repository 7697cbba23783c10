package lab

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// commandTime allows for a build of the image.
const commandTime = 10 * time.Minute

// Compose says which copy of the Compose cluster to make.
type Compose struct {
	// Dir has the scripts, Project is Compose's name for the copy, and Subnet three octets.
	Dir, Project, Subnet string
}

// docker is a lab of containers. It needs root on the Linux host that runs them.
type docker struct {
	Compose
	log    io.Writer
	access Access
	nodes  [Slots]container
}

// container has no id if it does not exist, and no process if it does not run.
type container struct {
	id          string
	process     *os.Process
	paused, cut bool
}

// InDocker builds the image and starts size nodes. Their logs are written as they are removed.
func InDocker(c Compose, size int, log io.Writer) (Lab, error) {
	d := &docker{Compose: c, log: log}
	for i := range Slots {
		addr, err := netip.ParseAddr(fmt.Sprintf("%s.%d", c.Subnet, 11+i))
		if err != nil {
			return nil, fmt.Errorf("the subnet %q is not three octets, such as 172.28.7", c.Subnet)
		}
		d.access.HTTP[i], d.access.PCEP[i] = netip.AddrPortFrom(addr, 8189), netip.AddrPortFrom(addr, 4189)
	}
	if ids, err := d.run("docker", "ps", "-aq", "--filter", d.label()); err != nil {
		return nil, err
	} else if ids != "" {
		return nil, fmt.Errorf("the Compose project %[1]s exists: choose another, or run COMPOSE_PROJECT_NAME=%[1]s %s", c.Project, d.script("down"))
	}
	if err := d.up(size); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *docker) up(size int) error {
	if _, err := d.run(d.script("up"), strconv.Itoa(size)); err != nil {
		return err
	}
	for i := range size {
		if err := d.attach(i); err != nil {
			return err
		}
	}
	token, err := os.ReadFile(filepath.Join(d.Dir, "secrets", "token"))
	d.access.Token = string(bytes.TrimSpace(token))
	return err
}

func (d *docker) script(name string) string { return d.Dir + string(filepath.Separator) + name }
func (d *docker) label() string             { return "label=com.docker.compose.project=" + d.Project }

func (d *docker) command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Env = append(os.Environ(), "COMPOSE_PROJECT_NAME="+d.Project, "PCENODE_SUBNET="+d.Subnet, "PCENODE_ROUTERS=0", "PCENODE_PUBLISH=0", "PCENODE_TOPOLOGY=")
	return cmd
}

func (d *docker) run(name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), commandTime)
	defer cancel()
	var complaint strings.Builder
	cmd := d.command(ctx, name, args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%v: %w: %s", cmd, err, strings.TrimSpace(complaint.String()))
	}
	return strings.TrimSpace(string(out)), nil
}

func (d *docker) docker(args ...string) error {
	_, err := d.run("docker", args...)
	return err
}

// attach finds the process of a node that has been started.
func (d *docker) attach(i int) (err error) {
	c := &d.nodes[i]
	if c.id == "" {
		c.id, err = d.run("docker", "ps", "-aq", "--filter", d.label(), "--filter", "label=com.docker.compose.service="+ID(i))
		if err != nil {
			return err
		}
		// A node that is killed must stay down, and one that fails by itself must be noticed.
		if err := d.docker("update", "--restart=no", c.id); err != nil {
			return err
		}
	}
	text, err := d.run("docker", "inspect", "--format", "{{.State.Pid}}", c.id)
	if err != nil {
		return err
	}
	pid, err := strconv.Atoi(text)
	if err == nil {
		err = d.confirm(i, pid)
	}
	if err == nil {
		c.process, err = os.FindProcess(pid)
	}
	return err
}

// confirm makes sure of a process before it is signalled or its namespace entered.
// Docker's process IDs mean nothing here if it runs in a virtual machine.
func (d *docker) confirm(i, pid int) error {
	args, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)) // each that fails leaves a mismatch
	theirs, _ := os.Readlink(fmt.Sprintf("/proc/%d/ns/net", pid))
	ours, _ := os.Readlink("/proc/self/ns/net")
	if !bytes.Contains(args, fmt.Appendf(nil, "--bind\x00%v\x00", d.access.HTTP[i].Addr())) || theirs == "" || theirs == ours {
		return fmt.Errorf("process %d is not node %s: it has stopped, or this is not root on Docker's own host", pid, ID(i))
	}
	return nil
}

func (d *docker) Access() Access { return d.access }

// Kill signals the processes itself, since the docker command takes an unknown time to.
func (d *docker) Kill(nodes ...int) (at time.Time, err error) {
	at = time.Now()
	for _, i := range nodes {
		if p := d.nodes[i].process; p != nil {
			if failed := p.Kill(); !errors.Is(failed, os.ErrProcessDone) {
				err = errors.Join(err, failed)
			}
			d.nodes[i].process, d.nodes[i].cut = nil, false
		}
	}
	return at, err
}

func (d *docker) Wipe(i int) error {
	id := d.nodes[i].id
	if err := d.docker("wait", id); err != nil {
		return err
	}
	volume, err := d.run("docker", "inspect", "--format", `{{range .Mounts}}{{if eq .Destination "/data"}}{{.Name}}{{end}}{{end}}`, id)
	if err != nil {
		return err
	}
	d.saveLog(i)
	d.nodes[i] = container{}
	return errors.Join(d.docker("rm", id), d.docker("volume", "rm", volume))
}

func (d *docker) Start(nodes ...int) (err error) {
	var stopped, absent []string
	for _, i := range nodes {
		if id := d.nodes[i].id; id != "" {
			stopped = append(stopped, id)
		} else {
			absent = append(absent, ID(i))
		}
	}
	if len(absent) > 0 {
		_, err = d.run(d.script("compose"), append([]string{"up", "--detach", "--no-recreate"}, absent...)...)
	}
	// Docker starts no container whose death it has yet to notice.
	for _, verb := range []string{"wait", "start"} {
		if err == nil && len(stopped) > 0 {
			err = d.docker(append([]string{verb}, stopped...)...)
		}
	}
	for _, i := range nodes {
		if err == nil {
			err = d.attach(i)
		}
	}
	return err
}

func (d *docker) Pause(i int) error {
	d.nodes[i].paused = true
	return d.docker("pause", d.nodes[i].id)
}

func (d *docker) Heal() (err error) {
	for i := range d.nodes {
		c := &d.nodes[i]
		if c.paused {
			err = errors.Join(err, d.docker("unpause", c.id))
		}
		if c.cut {
			err = errors.Join(err, d.iptables(i, "-F INPUT"))
		}
		c.paused, c.cut = false, false
	}
	return err
}

func (d *docker) saveLog(i int) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	cmd := d.command(ctx, "docker", "logs", d.nodes[i].id)
	cmd.Stdout, cmd.Stderr = d.log, d.log
	_ = cmd.Run() // its complaint is in the log
}

func (d *docker) Close() error {
	err := d.Heal()
	for i, c := range d.nodes {
		if c.id != "" {
			d.saveLog(i)
		}
	}
	_, failed := d.run(d.script("down"))
	return errors.Join(err, failed)
}
