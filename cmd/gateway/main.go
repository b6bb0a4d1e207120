// Command gateway turns sensors into a proved verdict: in the office, then in the corridor, so lock the door.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/alecthomas/kong"
	"github.com/rs/zerolog"

	"oga-gateway/internal/config"
	"oga-gateway/internal/logs"
)

// version is set by the package build.
var version string

type cli struct {
	LogLevel string `help:"How much to log: ${enum}." enum:"debug,info,warn,error" default:"info" env:"OGA_LOG_LEVEL"`

	Demo       demoCommand       `cmd:"" help:"Act out an office with simulated devices and a simulated lock."`
	Run        runCommand        `cmd:"" help:"Run the gateway."`
	Node       nodeCommand       `cmd:"" help:"Run sensors only, and send their edges to a gateway."`
	Check      checkCommand      `cmd:"" help:"Check a config. Exits 2 if it is wrong."`
	Replay     replayCommand     `cmd:"" help:"Try the rules on a recording."`
	Probe      probeCommand      `cmd:"" help:"List the serial ports, or find out what is on one."`
	Status     statusCommand     `cmd:"" help:"Ask a running gateway what it is waiting for."`
	Passwd     passwdCommand     `cmd:"" help:"Hash a password, for password_hash."`
	Completion completionCommand `cmd:"" help:"Print a shell's completion script."`
	Version    versionCommand    `cmd:"" help:"Print the version."`
}

// env is what a command runs in.
type env struct {
	ctx            context.Context
	stdin          io.Reader
	stdout, stderr io.Writer
	log            zerolog.Logger
}

func (e *env) printf(format string, args ...any) { _, _ = fmt.Fprintf(e.stdout, format, args...) }
func (e *env) warnf(format string, args ...any)  { _, _ = fmt.Fprintf(e.stderr, format, args...) }

// badInputError marks an error that exits 2, as a wrong config or command line does.
type badInputError struct{ error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal kills.
	os.Exit(run(&env{ctx: ctx, stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}, os.Args[1:]))
}

func run(e *env, args []string) int {
	if len(args) == 0 || args[0] == "help" {
		args = append(args[min(len(args), 1):], "--help")
	} else if args[0] == "--version" {
		args = []string{"version"}
	}
	var c cli
	parser := kong.Must(&c, kong.Writers(e.stdout, e.stderr), kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Description("A sensor gateway that locks a door only when it can prove the order of events."),
		kong.Vars{"config": defaultConfig()})
	command, err := parser.Parse(args)
	if err != nil {
		e.warnf("%v; see %s --help\n", err, parser.Model.Name)
		return 2
	}
	level, _ := zerolog.ParseLevel(c.LogLevel)
	e.log = logs.New(e.stderr, level)
	if err = command.Run(e); err == nil {
		return 0
	}
	e.warnf("%v\n", err)
	if errors.As(err, new(config.Problems)) || errors.As(err, new(badInputError)) {
		return 2
	}
	return 1
}

// defaultConfig is the folder's own config or else the package's.
func defaultConfig() string {
	const local, installed = "gateway.yaml", "/etc/oga-gateway/gateway.yaml"
	if _, err := os.Stat(local); err != nil {
		if _, err := os.Stat("/etc/oga-gateway"); err == nil {
			return installed
		}
	}
	return local
}

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "(devel)" && info.Main.Version != "" {
		return info.Main.Version
	}
	if version == "" {
		return "0.0.0-dev"
	}
	return version
}
