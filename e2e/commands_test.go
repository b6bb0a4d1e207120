package e2e

import (
	"io"
	"net"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"

	"oga-gateway/internal/rig"
)

// run runs a command of the gateway to its end, and returns all that it printed.
func run(t *testing.T, dir string, code int, args ...string) string {
	t.Helper()
	p := rig.Start(t, dir, gateway, args...)
	if got := p.Wait(); got != code {
		t.Errorf("%v exited %d, want %d:\n%s", args, got, code, p)
	}
	return p.String()
}

func TestTheDemoRunsAnywhereEvenIfItsPortIsTaken(t *testing.T) {
	t.Parallel()
	if taken, err := net.Listen("tcp", "127.0.0.1:1883"); err == nil {
		defer func() { rig.Check(t, taken.Close()) }()
	}
	rig.Contains(t, run(t, t.TempDir(), 0, "demo", "--once"), "Live page: http://127.0.0.1:", "no lock", "LOCKED")
}

func TestTheReadmesExampleWithMosquittosClients(t *testing.T) {
	t.Parallel()
	rig.Program(t, "mosquitto_pub")
	block := func(start string) string {
		return regexp.MustCompile("(?s)```\\w+\n(" + start + ".*?)```").FindStringSubmatch(rig.Read(t, rig.Root("README.md")))[1]
	}
	for _, version := range []string{"mqttv311", "mqttv5"} {
		s := newSite(t, strings.Replace(block("data_dir"), ":8080", ":0", 1)+"mqtt: {listen: 127.0.0.1:0}").start()
		flags := " -V " + version + " -p " + strings.TrimPrefix(s.broker, "127.0.0.1:")
		lock := rig.Start(t, s.dir, "sh", "-c", "exec "+strings.TrimSpace(block("mosquitto_sub"))+flags+" -t oga/status")
		lock.Await(t, "online", 1)
		if sensors := rig.Start(t, s.dir, "sh", "-ec", strings.ReplaceAll(block("mosquitto_pub"), "\n", flags+"\n")); sensors.Wait() != 0 {
			t.Error(sensors)
		}
		lock.Await(t, `"rule":"lock-office","command":"lock"`, 1)
	}
}

func TestCheck(t *testing.T) {
	t.Parallel()
	rig.Contains(t, run(t, "", 0, "check", "--config", rig.Root("configs/office-serial.yaml")), "is valid", "until /dev/serial/by-id/office-reader is plugged in")
	rig.Contains(t, run(t, newSite(t, twoRooms+"mqtt: {listen: '0.0.0.0:1883'}").dir, 2, "check"), "gateway.yaml:3:", "allow_anonymous")
	rig.Contains(t, run(t, t.TempDir(), 2, "check", "--config", "none.yaml"), "none.yaml")
}

func TestReplay(t *testing.T) {
	t.Parallel()
	s := newSite(t, twoRooms)
	const rows = "time;topic;payload\n15.06.2011 10:00;home/office;on\n15.06.2011 10:05;home/office;off\n15.06.2011 10:06;home/corridor;on\n"
	rig.Write(t, s.dir, "log.csv", rows)
	replay := exec.Command(gateway, "replay", "--json", "--tz", "Europe/Berlin", "log.csv")
	replay.Dir = s.dir
	out, err := replay.Output()
	if v := verdictIn(t, rig.Message{Payload: string(out)}); err != nil || v.Steps[1].Start.Format(time.RFC3339) != "2011-06-15T08:06:00Z" {
		t.Errorf("got %s, %v", out, err)
	}
	rig.Contains(t, run(t, s.dir, 0, "replay", "log.csv"), "2011-06-15 10:06:00.000  r: lock", "VERDICTS")
	rig.Write(t, s.dir, "bad.csv", strings.Replace(rows, "home/corridor", "home/coridor", 1)+"31.06.2011 10:07;home/office;on\n")
	rig.Contains(t, run(t, s.dir, 1, "replay", "bad.csv"), "bad.csv:5: cannot read the time", `sensor "corridor" matches no row`, `did you mean "home/coridor"`)
	rig.Write(t, s.dir, "empty.csv", strings.Replace(rows, "corridor;on", "corridor;", 1))
	rig.Contains(t, run(t, s.dir, 0, "replay", "empty.csv"), `sensor "corridor" has rows, but none gave it a value`)
	rig.Contains(t, run(t, s.dir, 1, "replay", "log.csv", "--html", "log.csv"), "would overwrite an input")
}

func TestTheExperimentsJSON(t *testing.T) {
	t.Parallel()
	out, err := exec.Command(firmwareSim, strings.Fields("experiment --update 600s --delay 60ms --stay 600s --days 1 --seed 1 --json")...).Output()
	const score = `\{"verdicts":\d+,"matched":\d+,"false":\d+,"fresh":\d+,"in_office":\d+,"median_wait_s":[\d.]+\}`
	if shape := strings.ReplaceAll(`^\{"departures":\d+,"arrival":S,"published":S,"causal":S,"time":S\}\n$`, "S", score); !regexp.MustCompile(shape).Match(out) {
		t.Errorf("got %s, %v", out, err)
	}
}

func TestPasswdStatusAndSecrets(t *testing.T) {
	t.Parallel()
	passwd := exec.Command(gateway, "passwd")
	passwd.Stdin = strings.NewReader("s3cret\n")
	hash, err := passwd.Output()
	rig.Check(t, err)
	s := newSite(t, twoRooms+"http: {listen: '"+rig.FreeAddress(t)+"', users: {me: {password: s3cret}}}\n"+
		"mqtt:\n  listen: 127.0.0.1:0\n  users:\n    lock:\n      publish: home/#\n      password_hash: "+string(hash)).start()
	leave(s.connect(rig.Login{User: "lock", Password: "s3cret"}))
	if _, err := rig.Dial(t, s.broker, rig.Login{User: "lock", Password: "s3cret2"}); err == nil {
		t.Error("a wrong password was let in")
	}
	shown := run(t, s.dir, 0, "status") + run(t, s.dir, 0, "status", "--json")
	rig.Contains(t, shown, "waiting for office to begin", `"verdicts":1`, "nothing is stored")
	if all := shown + s.String(); strings.Contains(all, "s3cret") || strings.Contains(all, "$2a$") {
		t.Errorf("a secret shows:\n%s", all)
	}
	rig.Contains(t, run(t, s.dir, 1, "status", "--url", s.page), "needs a login")
}

func TestAReloadKeepsClientsAndStateAndAnInvalidEditChangesNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, anyPorts+twoRooms).start()
	lock := s.connect(lockLogin).Subscribe("oga/verdict/#").Publish("home/office", "on").Publish("home/office", "off")
	for i, edit := range [][2]string{
		{"sensors: [", "the old config stays in force"},
		{anyPorts + strings.Replace(twoRooms, "rules: {", "rules: {added: {sequence: [corridor]}, ", 1), `"reloaded"`},
	} {
		rig.Write(t, s.dir, "gateway.yaml", edit[0])
		s.Signal(syscall.SIGHUP)
		if s.Await(t, edit[1], 1); len(s.status().Rules) != i+1 {
			t.Errorf("rules: %+v", s.status().Rules)
		}
	}
	if got := lock.Publish("home/corridor", "on").Drain(); len(got) != 2 {
		t.Errorf("got %+v, want a verdict of each rule", got)
	}
}

func TestUnderSystemdAndOnATerminal(t *testing.T) {
	t.Parallel()
	name := "@oga-test-" + rig.FreeAddress(t)
	systemd, err := net.ListenPacket("unixgram", name)
	if err != nil {
		rig.Lacks(t, err.Error())
	}
	service := exec.CommandContext(t.Context(), gateway, "run")
	service.Dir, service.Env = newSite(t, anyPorts+twoRooms).dir, []string{"NOTIFY_SOCKET=" + name, "WATCHDOG_USEC=90000", "NO_COLOR=1"}
	terminal, err := pty.Start(service)
	rig.Check(t, err)
	t.Cleanup(func() { _, _, _ = service.Wait(), terminal.Close(), systemd.Close() })
	var screen rig.Output
	go func() { _, _ = io.Copy(&screen, terminal) }()
	rig.Check(t, systemd.SetDeadline(time.Now().Add(rig.Patience)))
	for _, want := range []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1"} {
		word := make([]byte, 64)
		if n, _, err := systemd.ReadFrom(word); err != nil || string(word[:n]) != want {
			t.Fatalf("got %q, %v; want %s", word[:n], err, want)
		}
	}
	screen.Await(t, "INF gateway ready", 1)
}
