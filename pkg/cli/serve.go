package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/grantway/grantway/pkg/internal/catalog/config"
	"github.com/grantway/grantway/pkg/internal/compile/configfile"
	"github.com/grantway/grantway/pkg/internal/host/local"
	"github.com/grantway/grantway/pkg/internal/host/metrics"
)

func init() { commands = append(commands, serveCommand) }

// serving is one run of `grantway serve`.
type serving struct {
	local.Options
	configPath            string
	listen, metricsListen string
	// isExposed says that other machines can reach the listener.
	isExposed bool
}

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "serve", Short: "Run a gateway in this process", Args: cobra.NoArgs,
		Long: "Run a gateway in this process.\n" +
			"SIGHUP reloads the configuration. One with a mistake is logged, and the earlier one stays.",
	}
	s := &serving{Options: local.Options{Env: config.EnvFunc(os.LookupEnv)}}
	path, flags := configFlag(cmd), cmd.Flags()
	flags.StringVar(&s.listen, "listen", defaultListen, "the `host:port` to listen on")
	flags.StringVar(&s.PublicURL, "public-url", "",
		"the `origin` that clients and browsers use (default: the address listened on)")
	flags.StringVar(&s.DataDir, "data", defaultData, "the `folder` of the keys and the embedded store")
	flags.StringVar(&s.Store, "store", "", "a shared store's `URL`: dynamodb://TABLE or redis://HOST:PORT")
	flags.StringVar(&s.metricsListen, "metrics", "", "a `host:port` to serve Prometheus metrics on, at /metrics")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s.configPath, s.ConfigDir = *path, filepath.Dir(*path)
		s.Log = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil))
		slog.SetDefault(s.Log)
		return s.run(cmd)
	}
	return cmd
}

// heapBallast is counted by the collector, and never touched. A small gateway keeps 2 MB alive, and would
// collect every 140 calls. A higher GOGC would do the same, but multiply a large gateway's memory too.
const heapBallast = 8 << 20

func (s *serving) run(cmd *cobra.Command) (err error) {
	hangups := make(chan os.Signal, 1) // one that comes during the start, or during a reload, waits its turn
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	if s.Config, err = configfile.Load(s.configPath); err != nil {
		return err
	}
	listener, err := listenOn(ctx, s.listen, "--listen")
	if err != nil {
		return err
	}
	defer listener.Close()
	if err := s.settleAddress(listener.Addr().(*net.TCPAddr)); err != nil {
		return err
	}
	var scrapes net.Listener
	if s.metricsListen != "" {
		if scrapes, err = listenOn(ctx, s.metricsListen, "--metrics"); err != nil {
			return err
		}
		defer scrapes.Close()
		s.Metrics = metrics.New()
	}
	defer runtime.KeepAlive(make([]byte, heapBallast))
	gateway, err := local.Open(ctx, s.Options)
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s is at %s/mcp\n", s.Config.Name, strings.TrimSuffix(s.PublicURL, "/"))
	var beside sync.WaitGroup
	beside.Go(func() { s.reloadOn(ctx, hangups, gateway) })
	if scrapes != nil {
		fmt.Fprintf(cmd.OutOrStdout(), "Metrics are at http://%s/metrics\n", scrapes.Addr())
		beside.Go(func() { s.serveMetrics(ctx, scrapes) })
	}
	err = serveUntilDone(ctx, listener, gateway, s.Log)
	stop()
	beside.Wait()
	return errors.Join(err, gateway.Close())
}

func listenOn(ctx context.Context, address, flag string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w: choose another address with %s HOST:PORT", err, flag)
	}
	return listener, nil
}

// settleAddress checks that the gateway may listen where it does, and fills in the public URL.
func (s *serving) settleAddress(bound *net.TCPAddr) error {
	s.isExposed = !bound.IP.IsLoopback()
	if err := s.checkSignIn(s.Config); err != nil || s.PublicURL != "" {
		return err
	}
	if s.isExposed {
		return errors.New("give --public-url, the https origin under which " + s.listen + " is reached")
	}
	host, _, _ := net.SplitHostPort(s.listen)
	s.PublicURL = "http://" + net.JoinHostPort(host, fmt.Sprint(bound.Port))
	return nil
}

func (s *serving) checkSignIn(cfg *config.Config) error {
	if s.isExposed && cfg.SignIn == nil {
		return errors.New("the development sign-in is for loopback only: " +
			"set signin in the configuration to listen on " + s.listen)
	}
	return nil
}

func (s *serving) reloadOn(ctx context.Context, hangups <-chan os.Signal, gateway *local.Gateway) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-hangups:
			gateway.Reload(ctx, s.reread)
		}
	}
}

// reread holds the file to the rules of a start.
func (s *serving) reread() (*config.Config, error) {
	cfg, err := configfile.Load(s.configPath)
	if err != nil {
		return nil, err
	}
	return cfg, s.checkSignIn(cfg)
}

// serveMetrics only logs a failure, which is no reason to stop the gateway.
func (s *serving) serveMetrics(ctx context.Context, listener net.Listener) {
	if err := serveUntilDone(ctx, listener, s.Metrics.Handler(), s.Log); err != nil {
		s.Log.Error("the metrics have stopped", "error", err)
	}
}

// drainTimeout lets a token refresh that is under way be saved.
const drainTimeout = 30 * time.Second

func serveUntilDone(ctx context.Context, listener net.Listener, handler http.Handler, log *slog.Logger) error {
	server := &http.Server{
		Handler: handler, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: time.Minute, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 64 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	return server.Shutdown(drain)
}
