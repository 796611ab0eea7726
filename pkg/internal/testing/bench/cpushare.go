package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"
)

const (
	// defaultMegabytes is the default of McpMemorySize.
	defaultMegabytes = 128
	throttledStarts  = 15
)

// cpuShares times the functions at the CPU share of several memory sizes. Lambda is
// said not to hold the init phase to that share, so a start is timed both ways.
func (r *region) cpuShares(ctx context.Context, floor, ours, conditional, large *function) error {
	probe, err := newCgroup(defaultMegabytes)
	if err != nil {
		fmt.Printf("\nSkipped: the starts at a CPU share, which need a cgroup: %v\n", err)
		return nil
	}
	if err := probe.remove(); err != nil {
		return err
	}
	columns := []struct {
		f        *function
		freeInit bool
	}{{floor, false}, {ours, false}, {conditional, false}, {ours, true}, {large, true}}
	var rows []string
	for _, megabytes := range []int{128, 256, 512, 1024} {
		times := make([]samples, len(columns))
		for round := range throttledStarts {
			for n, c := range columns {
				if c.f == large && round >= 3 { // each takes seconds
					continue
				}
				took, err := r.throttledStart(ctx, c.f, megabytes, c.freeInit)
				if err != nil {
					return err
				}
				times[n] = append(times[n], took.Seconds()*1000)
			}
		}
		cells := []string{fmt.Sprintf("%d MB", megabytes)}
		for _, column := range times {
			cells = append(cells, column.String())
		}
		rows = append(rows, strings.Join(cells, "\t"))
		if megabytes == defaultMegabytes {
			r.report.atMost("Start at the default size's CPU share, to the floor's", times[1].to(times[0]), 1.4)
		}
	}
	table("Start to first reply, ms\tfloor\tmcp\twith a when\tmcp, free init\tthe same, an 8 MiB reply", rows)
	return nil
}

func (r *region) throttledStart(
	ctx context.Context, f *function, megabytes int, freeInit bool,
) (took time.Duration, err error) {
	group, err := newCgroup(megabytes)
	if err != nil {
		return 0, err
	}
	var i *instance
	defer func() {
		if i != nil && i.process != nil {
			i.close()
		}
		err = errors.Join(err, group.remove())
	}()
	launch := func() (err error) {
		i, err = r.launch(ctx, filepath.Join(r.dir, f.program), f.root)
		return err
	}
	if !freeInit {
		err = group.around(launch)
	} else if err = launch(); err == nil {
		err = i.throttleAfterInit(ctx, group)
	}
	if err != nil {
		return 0, err
	}
	if err := f.ask(ctx, i, 0); err != nil {
		return 0, i.explain(err)
	}
	return time.Since(i.started), nil
}

// throttleAfterInit does not count the time of the move.
func (i *instance) throttleAfterInit(ctx context.Context, group cgroup) error {
	select {
	case <-i.ready:
	case <-ctx.Done():
		return i.explain(ctx.Err())
	}
	moving := time.Now()
	err := group.add(i.process)
	i.started = i.started.Add(time.Since(moving))
	return err
}
