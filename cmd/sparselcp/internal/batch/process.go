package batch

import (
	"encoding/gob"
	"fmt"
	"os/exec"
	"strings"
	"syscall"
)

// process is the parent's end of a worker.
type process struct {
	cmd      *exec.Cmd
	requests *gob.Encoder
	events   *gob.Decoder
	stderr   firstBytes
	used     bool // it has been given a request before
}

func startProcess(command []string) (*process, error) {
	p := &process{cmd: exec.Command(command[0], command[1:]...)}
	p.cmd.Stderr = &p.stderr
	p.cmd.SysProcAttr = dieWithParent()
	stdin, err := p.cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	stdout, err := p.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	p.requests, p.events = gob.NewEncoder(stdin), gob.NewDecoder(stdout)
	return p, p.cmd.Start()
}

// kill is safe at any moment, since nothing that a worker has half written is trusted.
func (p *process) kill() { _ = p.cmd.Process.Kill() } // It fails only if the process has ended.

// stop ends the process, waits until its memory is free, and says how it ended.
func (p *process) stop() string {
	p.kill()
	ending := "exit status 0"
	if err := p.cmd.Wait(); err != nil {
		ending = err.Error()
	}
	if line, _, _ := strings.Cut(strings.TrimSpace(string(p.stderr)), "\n"); line != "" {
		return fmt.Sprintf("%s (%s)", line, ending)
	}
	return ending
}

// interrupted reports whether a process that has been stopped was ended by Ctrl-C
// or SIGTERM. That can happen only as it starts, before it ignores them.
func (p *process) interrupted() bool {
	if p.cmd.ProcessState == nil {
		return false
	}
	status, _ := p.cmd.ProcessState.Sys().(syscall.WaitStatus)
	return status.Signal() == syscall.SIGINT || status.Signal() == syscall.SIGTERM
}

// firstBytes keeps the start of what is written to it, where Go puts the reason for a crash.
type firstBytes []byte

func (b *firstBytes) Write(text []byte) (int, error) {
	const room = 512
	*b = append(*b, text[:min(len(text), room-len(*b))]...)
	return len(text), nil
}
