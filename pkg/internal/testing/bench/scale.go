package main

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// scale compares `grantway serve` with itself, at more sessions and more tools.
func (b *bench) scale(ctx context.Context) error {
	few, fewErr := b.populate(ctx, 100, "crm")
	many, err := b.populate(ctx, 100_000, "crm")
	if err := errors.Join(fewErr, err); err != nil {
		return err
	}
	if err := errors.Join(few.save(ctx), many.save(ctx)); err != nil {
		return err
	}
	var all []*contender
	defer func() { stopAll(all) }()
	for _, size := range []struct {
		name                               string
		population                         *population
		sessionsCalled, tools, toolsCalled int
	}{
		{"100 sessions and 10 tools", few, 100, 10, 10},
		{"100,000 sessions, 100 in turn", many, 100, 10, 10},
		{"100,000 sessions, 10,000 in turn", many, 10_000, 10, 10},
		{"100,000 sessions, all in turn", many, 100_000, 10, 10},
		{"10,000 tools, 10 in turn", few, 100, 10_000, 10},
		{"10,000 tools, all in turn", few, 100, 10_000, 10_000},
	} {
		c := &contender{name: size.name, pick: size.population.inTurn("crm_", size.sessionsCalled, size.toolsCalled)}
		if c.server, err = b.serve(ctx, size.population, size.tools, ""); err != nil {
			return err
		}
		all = append(all, c)
		if err := c.warm(ctx, max(20_000, size.sessionsCalled)); err != nil {
			return err
		}
	}
	readsBefore, sentBefore := make([]int, len(all)), make([]int64, len(all))
	for n, c := range all {
		if readsBefore[n], err = c.diskReads(); err != nil {
			return err
		}
		sentBefore[n] = c.sent.Load()
	}
	if err := race(ctx, all, 101, load{connections: 1, calls: 100_000, time: 100 * time.Millisecond}); err != nil {
		return err
	}

	var rows []string
	for n, c := range all {
		memory, err := c.megabytes(resident)
		reads, readsErr := c.diskReads()
		if err := errors.Join(err, readsErr, c.checkAudit(int(c.sent.Load()))); err != nil {
			return err
		}
		readsPerCall := float64(reads-readsBefore[n]) / float64(c.sent.Load()-sentBefore[n])
		rows = append(rows, fmt.Sprintf("%s\t%v\t%.1f\t%.2f", c.name, c.elapsed, memory, readsPerCall))
		if c.name == "100,000 sessions, all in turn" {
			b.report.atMost("Memory at "+c.name+", to 200 MB", memory/200, 1)
		}
		if n > 0 {
			b.report.atMost("Time a call at "+c.name, c.elapsed.to(all[0].elapsed), 1.2)
		}
	}
	table("At one connection\tTime a call, µs\tMB\tDisk reads a call", rows)
	return nil
}
