package config

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"oga-gateway/internal/rig"
	"oga-gateway/oga"
)

const door = "sensors: {door: {topic: d}}\n"

func samples(t testing.TB) (texts map[string]string) {
	paths, err := filepath.Glob(rig.Root("configs/*.yaml"))
	rig.Check(t, err)
	texts = map[string]string{}
	for _, path := range paths {
		texts[filepath.Base(path)] = rig.Read(t, path)
	}
	return texts
}

func TestEverySampleLoads(t *testing.T) {
	all := samples(t)
	for name, text := range all {
		for _, variable := range regexp.MustCompile(`OGA_\w+`).FindAllString(text, -1) {
			t.Setenv(variable, "secret")
		}
		purpose := map[bool]Purpose{false: Run, true: Node}[name == "node.yaml"]
		if _, err := Parse(name, []byte(text), purpose); err != nil {
			t.Error(err)
		}
	}
	if len(all) < 10 {
		t.Errorf("only %d samples were found", len(all))
	}
}

func TestTheConfigsInTheDocsLoad(t *testing.T) {
	blocks := regexp.MustCompile("(?s)```yaml\n(.*?)```")
	for _, page := range []string{"README.md", "docs/config.md", "docs/install.md"} {
		_, err := Parse(page, []byte(blocks.FindStringSubmatch(rig.Read(t, rig.Root(page)))[1]), Run)
		rig.Check(t, err)
	}
}

func TestDefaults(t *testing.T) {
	c, err := Parse("/etc/g.yaml", []byte(`data_dir: data
sensors:
  reader: {serial: /dev/x, driver: rdm6300, tags: [0011223344, 12E4567890]}
  button: {topic: b, momentary: true}
rules: {r: {sequence: [reader, button], publish: {topic: l, confirm: {topic: s}}}}`), Run)
	rig.Check(t, err)
	r, reader := c.Rules[0], c.Sensors[0]
	got := fmt.Sprintln(c.DataDir, c.PublishInterval, c.FlushOnChange, c.MQTT.Listen, c.MQTT.Prefix, c.MQTT.MaxClients, c.HTTP.Listen == "",
		reader.Baud, reader.Timing.Hold, reader.Tags, c.Sensors[1].Timing.Hold, r.Command, r.MaxAge, r.Within, r.Evidence, r.Publish.Confirm.Timeout, r.Publish.Confirm.Retries)
	if want := "/etc/data 10s true 127.0.0.1:1883 oga 4096 true 9600 1s [0011223344 12E4567890] 1s lock 15m0s 0s time 10s 2\n"; got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestAnErrorNamesTheLineTheCauseAndTheRemedy(t *testing.T) {
	bomb := "a: &a [x,x,x,x,x,x,x,x,x,x]\n"
	for c := 'b'; c < 'j'; c++ {
		bomb += fmt.Sprintf("%c: &%[1]c [%s]\n", c, strings.Repeat(fmt.Sprintf("*%c,", c-1), 10))
	}
	for text, want := range map[string]string{
		"": "g.yaml:1: there are no sensors",
		"sensors:\n  light:\n    topic: t\n    abvoe: 3":                       `g.yaml:4: sensor "light": unknown key "abvoe"; did you mean "above"?`,
		"sensors:\n\tdoor: {topic: d}":                                         "indent with spaces",
		"sensors:\n  a: {topic: d}\n  a: {topic: e}":                           `g.yaml:3: sensors: "a" is given twice; it is also on line 2`,
		"sensors: {a: {topic: d, hold: 5}}":                                    "expected a time with its unit",
		"sensors: {a: {topic: 'd/#'}}":                                         "has a wildcard",
		"sensors: {a: {topic: d, serial: /dev/x}}":                             "give one",
		"sensors: {a: {serial: /dev/x, driver: rdm630}}":                       `did you mean "rdm6300"?`,
		"sensors: {a: {serial: /dev/x, driver: gy39}}":                         `needs "above" or "below"`,
		"sensors: {a: {topic: d, tags: [xyz]}}":                                "xyz",
		"sensors: {a: {recorded: Kitchen}}":                                    "serves for replay",
		"sensors: {a: {node: n, above: 3}}":                                    "the node's own config",
		"sensors: {a/b: {topic: d}}":                                           "none of / + #",
		door + "rules: {r: {sequence: [dor]}}":                                 `g.yaml:2: rule "r": sequence: there is no sensor or activity "dor"; did you mean "door"?`,
		door + "rules: {r: {sequence: [door], within: -1s}}":                   "out of range",
		door + "rules: {r: {sequence: [door], publish: {topic: oga/status}}}":  "the gateway's own topics",
		door + "rules: {r: {sequence: [door], publish: {payload: {a: b}}}}":    "single quotes",
		door + "activities: {a: {all: [b]}, b: {all: [a]}}":                    "there is no sensor or activity",
		door + "mqtt: {listen: ':1883'}":                                       "allow_anonymous",
		door + "mqtt: {users: {u: {password_env: OGA_NOT_SET}}}":               "OGA_NOT_SET is not set",
		door + "mqtt: {users: {u: {publish: [a]}}}":                            `give one of "password"`,
		door + "mqtt: {tls: {cert: missing.pem, key: missing.pem}}":            "missing.pem",
		door + "http: {listen: '0.0.0.0:8080'}":                                "needs a login",
		door + "---\nrules: {}":                                                "a second document",
		door + "#" + strings.Repeat("x", maxSize):                              "larger than 4 MB",
		door + "rules: {r: {sequence: [" + strings.Repeat("door,", 17) + "]}}": "at most 16",
		bomb: "with its aliases expanded",
	} {
		_, err := Parse("g.yaml", []byte(text), Run)
		rig.Contains(t, fmt.Sprint(err), want)
	}
}

func TestNoErrorQuotesASecret(t *testing.T) {
	for _, text := range []string{
		"{broker: 'tcp://u:s3cret@host'}", "{users: {u: {password_hash: s3cret}}}", "{users: {u: {password: [s3cret]}}}",
		"{users: {u: s3cret}}", "{password: s3cret}", "{users: {u: {password: *s3cret}}}", "{users: {u: {password:s3cret}}}",
		"{users: {u: {password: my,s3cret}}}",
	} {
		if _, err := Parse("g.yaml", []byte(door+"mqtt: "+text), Run); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestPasswordsComeFromFilesAndTheEnvironment(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("LOCK_PASSWORD", "one")
	rig.Write(t, dir, "secret", "two\r\n")
	c, err := Load(rig.Write(t, dir, "g.yaml", door+"mqtt: {listen: ':1883', users: {a: {password_env: LOCK_PASSWORD}, b: {password_file: secret, node: hall}}}"), Run)
	rig.Check(t, err)
	if got := fmt.Sprint(c.MQTT.Users); got != "map[a:{one  [] []} b:{two  [oga/predicates/hall/+] [oga/control/hall]}]" {
		t.Errorf("got %s", got)
	}
}

func TestAConfigAsEditorsSaveIt(t *testing.T) {
	const text = "sensors:\r\n  tür: &base {topic: d, hold: 2s}\r\n  b: {<<: *base, topic: e}\r\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	rig.Check(t, err)
	for _, saved := range []string{text, "\uFEFF" + text, wide} {
		c, err := Parse("g.yaml", []byte(saved), Run)
		if err != nil || c.Sensors[0].Name != "tür" || c.Sensors[1].Topic != "e" || c.Sensors[1].Timing.Hold != 2*time.Second {
			t.Errorf("got %+v, %v", c, err)
		}
	}
}

// FuzzConfig holds that whatever loads is a plan that the checker takes.
func FuzzConfig(f *testing.F) {
	for _, text := range samples(f) {
		if !strings.Contains(text, "password") {
			f.Add(text, `{"sequence":["office","not corridor"],"activities":{"a":{"any":["office"]}}}`)
		}
	}
	f.Fuzz(func(t *testing.T, text, registered string) {
		c, err := Parse("g.yaml", []byte(text), Replay) // Replay opens no file that the text names.
		if err != nil {
			return
		}
		plan := c.Plan()
		if rule, err := c.ParseRule("added", []byte(registered)); err == nil {
			plan = c.Plan(rule)
		}
		rig.Check(t, oga.NewChecker("g", "1", 0).Configure(plan))
	})
}
