package e2e

import (
	"io"
	"net/http"
	"testing"

	"oga-gateway/internal/rig"
)

func (s *site) get(path string, want int, edit func(*http.Request)) string {
	s.t.Helper()
	request, err := http.NewRequest(http.MethodGet, "http://"+s.page+path, nil)
	if rig.Check(s.t, err); edit != nil {
		edit(request)
	}
	response, err := http.DefaultClient.Do(request)
	rig.Check(s.t, err)
	body, err := io.ReadAll(response.Body)
	if rig.Check(s.t, response.Body.Close()); err != nil || response.StatusCode != want {
		s.t.Errorf("%s: got %s, %v; want %d", path, response.Status, err, want)
	}
	return string(body)
}

func TestMetricsAndHealth(t *testing.T) {
	t.Parallel()
	s := newSite(t, anyPorts+"sensors: {office: {topic: home/office}, corridor: {topic: home/corridor}, far: {node: hall}}\nrules: {r: {sequence: [office, corridor]}}").start()
	leave(s.connect(rig.Login{}))
	s.get("/healthz", http.StatusOK, nil)
	rig.Contains(t, s.get("/metrics", http.StatusOK, nil), `oga_verdicts_total{rule="r"} 1`, `oga_withheld_total{reason="stale",rule="r"} 0`,
		`oga_sensor_state{sensor="corridor"} 1`, `oga_sensor_state{sensor="far"} -1`, `oga_node_lag_seconds{node="hall"}`, "oga_verdict_latency_seconds_count 1")
	alone := newSite(t, twoRooms+"http: {listen: 127.0.0.1:0}\nmqtt: {broker: '"+rig.FreeAddress(t)+"'}").start()
	rig.Contains(t, alone.get("/healthz", http.StatusServiceUnavailable, nil), "no connection to the broker")
}

func TestThePageNeedsItsLoginAndItsOwnHost(t *testing.T) {
	t.Parallel()
	s := newSite(t, twoRooms+"mqtt: {listen: 127.0.0.1:0}\nhttp: {listen: 127.0.0.1:0, hosts: [door.example], users: {me: {password: pw}}}").start()
	as := func(password, host string) func(*http.Request) {
		return func(r *http.Request) { r.SetBasicAuth("me", password); r.Host = host }
	}
	for _, path := range []string{"/", "/api/status", "/api/timeline", "/metrics"} {
		s.get(path, http.StatusUnauthorized, nil)
		s.get(path, http.StatusUnauthorized, as("wrong", s.page))
		s.get(path, http.StatusForbidden, as("pw", "other.example"))
		s.get(path, http.StatusOK, as("pw", "door.example"))
	}
}
