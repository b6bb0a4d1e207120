// Command firmware-sim plays the things around a gateway: serial devices, nodes, a lock, and the
// paper's experiment.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

type cli struct {
	Device     deviceCommand     `cmd:"" help:"Play a serial device on a pseudo-terminal."`
	Lock       lockCommand       `cmd:"" help:"Play a lock that obeys verdicts."`
	Node       nodeCommand       `cmd:"" help:"Play two sleepy, lossy nodes, and a person who leaves the office again and again."`
	Experiment experimentCommand `cmd:"" help:"Run the paper's evaluation in simulated time."`
}

// env is what a command runs in.
type env struct {
	ctx            context.Context
	stdin          io.Reader
	stdout, stderr io.Writer
}

func (e *env) say(format string, args ...any) { _, _ = fmt.Fprintf(e.stdout, format+"\n", args...) }

// untilSignal is the context of a command that must tidy up. The others just die.
func (e *env) untilSignal() (context.Context, context.CancelFunc) {
	return signal.NotifyContext(e.ctx, os.Interrupt, syscall.SIGTERM)
}

type brokerFlags struct {
	Broker   string `help:"The broker's URL." default:"tcp://127.0.0.1:1883"`
	Prefix   string `help:"The gateway's mqtt.prefix." default:"oga"`
	User     string `help:"The login, if the broker needs one."`
	Password string `help:"Its password." env:"OGA_PASSWORD"`
}

func main() { os.Exit(run(&env{context.Background(), os.Stdin, os.Stdout, os.Stderr}, os.Args[1:])) }

func run(e *env, args []string) int {
	if len(args) == 0 {
		args = []string{"--help"}
	}
	parser := kong.Must(&cli{}, kong.Name("firmware-sim"), kong.Writers(e.stdout, e.stderr), kong.ConfigureHelp(kong.HelpOptions{Compact: true}))
	command, err := parser.Parse(args)
	code := 2
	if err == nil {
		code, err = 1, command.Run(e)
	}
	if err == nil {
		return 0
	}
	_, _ = fmt.Fprintln(e.stderr, err)
	return code
}
