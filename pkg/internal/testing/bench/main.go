// Command bench measures the built gateway beside two peers and a floor, and
// prints each result against its target. `make bench` runs it, and
// docs/performance.md explains the method. All its traffic is on loopback.
//
// A missed target is a result. A wrong reply is an error, and ends the run.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net/http/httptest"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"
)

const maxRunTime = 20 * time.Minute

var parts = map[string]func(*bench, context.Context) error{
	"peers": (*bench).peers, "scale": (*bench).scale, "search": (*bench).search, "lambda": (*bench).lambda,
	"floor": (*bench).warmFloor,
}

// bench is one run.
type bench struct {
	// dir holds the built programs, and takes the run's files.
	dir       string
	documents string
	upstream  string
	report    report
}

func main() {
	var b bench
	flag.StringVar(&b.dir, "dir", "", "the `folder` of the programs grantway, mcp, mcp-cel, floor and warmfloor")
	flag.StringVar(&b.documents, "documents", "", "the `folder` of the published OpenAPI documents")
	flag.Parse()
	debug.SetGCPercent(400) // the load generator shares its cores with what it measures
	if err := b.run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(names []string) error {
	if len(names) == 0 || b.dir == "" {
		return errors.New("run this with make bench")
	}
	for _, name := range names {
		if parts[name] == nil {
			return fmt.Errorf("there is no part %q: choose from floor, peers, scale, search and lambda", name)
		}
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, maxRunTime)
	defer cancel()

	upstream := httptest.NewServer(newUpstream())
	defer upstream.Close()
	b.upstream = upstream.URL
	fmt.Println(machine())
	for _, name := range names {
		if err := parts[name](b, ctx); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		debug.FreeOSMemory()
	}
	b.report.print()
	return nil
}
