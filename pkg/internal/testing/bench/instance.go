package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/secret"
)

// An instance is a function's process, with a Lambda Runtime API of its own.
type instance struct {
	*process
	api             *httptest.Server
	events, replies chan []byte
	started         time.Time
	// ready is closed once the function has asked for an event.
	ready     chan struct{}
	readyOnce sync.Once
}

// launch starts a function whose bundle is in root, against the region's stand-ins.
func (r *region) launch(ctx context.Context, program, root string) (i *instance, err error) {
	i = &instance{events: make(chan []byte, 1), replies: make(chan []byte, 1), ready: make(chan struct{})}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /2018-06-01/runtime/invocation/next", i.next)
	mux.HandleFunc("POST /2018-06-01/runtime/invocation/{id}/{outcome}", i.receive)
	i.api = httptest.NewServer(mux)
	i.started = time.Now()
	i.process, err = r.start(ctx, append([]string{
		"AWS_LAMBDA_RUNTIME_API=" + i.api.Listener.Addr().String(), "LAMBDA_TASK_ROOT=" + root,
		"AWS_EC2_METADATA_DISABLED=true",
		"AWS_REGION=us-east-1", "AWS_LAMBDA_FUNCTION_MEMORY_SIZE=128",
		"AWS_ACCESS_KEY_ID=test", "AWS_SECRET_ACCESS_KEY=test",
		"GRANTWAY_STACK=grantway", "GRANTWAY_TABLE=grantway", "GRANTWAY_PUBLIC_URL=" + issuer,
		"GRANTWAY_SIGNING_KEY=signing", "GRANTWAY_VAULT_KEY=vault",
	}, r.env...), program)
	if err != nil {
		i.api.Close()
	}
	return i, err
}

func (i *instance) close() {
	i.stop()
	i.api.Close()
}

func (i *instance) next(w http.ResponseWriter, r *http.Request) {
	i.readyOnce.Do(func() { close(i.ready) })
	select {
	case event := <-i.events:
		w.Header().Set("Lambda-Runtime-Aws-Request-Id", secret.NewID(""))
		w.Header().Set("Lambda-Runtime-Deadline-Ms", strconv.FormatInt(time.Now().Add(replyTimeout).UnixMilli(), 10))
		_, _ = w.Write(event)
	case <-r.Context().Done():
	}
}

func (i *instance) receive(w http.ResponseWriter, r *http.Request) {
	reply, _ := io.ReadAll(r.Body) // a cut reply fails its check
	i.replies <- reply
	w.WriteHeader(http.StatusAccepted)
}

func (i *instance) invoke(ctx context.Context, event object) ([]byte, error) {
	payload, err := json.Marshal(event)
	if err != nil {
		return nil, err
	}
	i.events <- payload
	select {
	case reply := <-i.replies:
		return reply, nil
	case <-time.After(replyTimeout):
		return nil, errors.New("no reply came")
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// callTool sends a call as API Gateway would, and checks the reply.
func (i *instance) callTool(ctx context.Context, c call, token string) error {
	payload, err := i.invoke(ctx, object{
		"version": "2.0", "rawPath": "/mcp", "body": c.body(1),
		"headers": object{
			"host": "gateway.example", "authorization": "Bearer " + token, "content-type": "application/json",
			"accept": "application/json, text/event-stream", "mcp-protocol-version": revision,
		},
		"requestContext": object{
			"requestId": secret.New()[:16], "timeEpoch": time.Now().UnixMilli(),
			"http": object{"method": "POST", "sourceIp": "127.0.0.1"},
		},
	})
	if err != nil {
		return err
	}
	var reply struct {
		StatusCode int
		Body       string
	}
	if json.Unmarshal(payload, &reply) != nil || reply.StatusCode == 0 {
		return fmt.Errorf("the function failed: %.400s", payload)
	}
	return c.check(1, reply.StatusCode, []byte(reply.Body))
}

// read has the floor read a partition and get an address, and checks how many items it found.
func (i *instance) read(ctx context.Context, partition, address string, items int) error {
	reply, err := i.invoke(ctx, object{"Partition": partition, "URL": address, "Token": peerKey})
	if err == nil && string(reply) != strconv.Itoa(items) {
		return fmt.Errorf("a wrong reply: %.400s", reply)
	}
	return err
}
