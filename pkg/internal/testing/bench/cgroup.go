package main

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
)

// Lambda gives a function one core at 1,769 MB, and less in proportion. It does not document its period.
const (
	megabytesPerCore   = 1769
	periodMicroseconds = 20_000
)

// A cgroup holds its processes to the CPU share of a memory size. It is of version 1, and inside this process's own.
type cgroup string

func newCgroup(megabytes int) (cgroup, error) {
	parent, err := ownCgroup()
	if err != nil {
		return "", err
	}
	dir, err := os.MkdirTemp(parent, "grantway-bench")
	if err != nil {
		return "", err
	}
	g, quota := cgroup(dir), periodMicroseconds*megabytes/megabytesPerCore
	err = errors.Join(g.set("cpu.cfs_period_us", periodMicroseconds), g.set("cpu.cfs_quota_us", quota))
	if err != nil {
		return "", errors.Join(err, g.remove())
	}
	return g, nil
}

func ownCgroup() (string, error) {
	lines, err := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(lines)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) == 3 && strings.Contains(","+fields[1]+",", ",cpu,") {
			return filepath.Join("/sys/fs/cgroup/cpu", fields[2]), nil
		}
	}
	return "", errors.Join(err, errors.New("this machine has no cpu controller of cgroup v1"))
}

func (g cgroup) set(file string, value int) error {
	return os.WriteFile(filepath.Join(string(g), file), []byte(strconv.Itoa(value)), 0o600)
}

func (g cgroup) add(p *process) error { return g.set("cgroup.procs", p.cmd.Process.Pid) }

// around runs start on a thread that is in the cgroup, so that a process is born there.
// Moving one in takes the kernel milliseconds, in which it would run free.
func (g cgroup) around(start func() error) error {
	const thisThread = 0
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := g.set("tasks", thisThread); err != nil {
		return err
	}
	err := start()
	return errors.Join(err, cgroup(filepath.Dir(string(g))).set("tasks", thisThread))
}

func (g cgroup) remove() error { return os.Remove(string(g)) }
