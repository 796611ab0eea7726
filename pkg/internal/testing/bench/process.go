package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// A process is a program under measure, as the kernel accounts for it.
type process struct {
	cmd *exec.Cmd
	// log is the file of all its output.
	log string
}

// start gives a program env and nothing else, so no account or proxy of the caller's reaches it.
func (b *bench) start(ctx context.Context, env []string, program string, args ...string) (*process, error) {
	log, err := os.CreateTemp(b.dir, "*.log")
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.CommandContext(ctx, program, args...) //nolint:gosec // our own programs
	cmd.Args[0] = cmd.Path                            // by which Python finds its virtual environment
	cmd.Env, cmd.Stdout, cmd.Stderr = append([]string{"HOME=" + b.dir}, env...), log, log
	return &process{cmd, log.Name()}, cmd.Start()
}

func (p *process) stop() {
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait()
}

// explain adds the end of the program's output to an error.
func (p *process) explain(err error) error {
	output, _ := os.ReadFile(p.log)
	return fmt.Errorf("%s: %w\n%s", p.cmd, err, output[max(0, len(output)-2000):])
}

// fieldsAfter splits what follows a label in one of the process's files in /proc.
func (p *process) fieldsAfter(file, label string, count int) ([]string, error) {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, file))
	_, rest, _ := strings.Cut(string(text), label)
	fields := strings.Fields(rest)
	if err == nil && len(fields) < count {
		err = fmt.Errorf("its %s has no %q", file, label)
	}
	if err != nil {
		return nil, p.explain(err)
	}
	return fields[:count], nil
}

// cpuTime is the user and system time of all the process's threads.
func (p *process) cpuTime() (total time.Duration, err error) {
	const tick, userTimeAt = 10 * time.Millisecond, 11
	fields, err := p.fieldsAfter("stat", ") ", userTimeAt+2)
	if err != nil {
		return 0, err
	}
	for _, field := range fields[userTimeAt:] {
		ticks, err := strconv.Atoi(field)
		if err != nil {
			return 0, err
		}
		total += time.Duration(ticks) * tick
	}
	return total, nil
}

// diskReads counts major page faults. A machine that reclaims its page cache makes a large store wait for them.
func (p *process) diskReads() (int, error) {
	const majorFaultsAt = 9
	fields, err := p.fieldsAfter("stat", ") ", majorFaultsAt+1)
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(fields[majorFaultsAt])
}

// The kinds of memory. Both count the program's own code.
const (
	resident = "VmRSS:"
	peak     = "VmHWM:"
)

func (p *process) megabytes(kind string) (float64, error) {
	fields, err := p.fieldsAfter("status", kind, 1)
	if err != nil {
		return 0, err
	}
	kibibytes, err := strconv.ParseFloat(fields[0], 64)
	return kibibytes * 1024 / 1e6, err
}

// A server is a process that listens.
type server struct {
	*process
	address string
}

// startServer picks a port for launch, and waits until something listens there.
func startServer(ctx context.Context, launch func(port string) (*process, error)) (*server, error) {
	probe, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address := probe.Addr().String()
	_ = probe.Close()
	p, err := launch(strings.TrimPrefix(address, "127.0.0.1:"))
	if err != nil {
		return nil, err
	}
	for range 600 {
		var conn *connection
		if conn, err = dial(ctx, address); err == nil {
			return &server{p, address}, conn.Close()
		}
		if ctx.Err() != nil {
			break
		}
		time.Sleep(50 * time.Millisecond)
	}
	p.stop()
	return nil, p.explain(err)
}
