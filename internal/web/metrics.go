package web

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"oga-gateway/oga"
)

type metrics struct{ wait prometheus.Histogram }

func newMetrics() *metrics {
	return &metrics{wait: prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: "oga_verdict_latency_seconds", Help: "Time from the start of a rule's last step to its verdict.",
		Buckets: []float64{0.001, 0.01, 0.1, 0.5, 1, 5, 15, 60, 300, 900},
	})}
}

// ObserveVerdict records the time that a verdict took.
func (m *metrics) ObserveVerdict(wait time.Duration) { m.wait.Observe(wait.Seconds()) }

func (m *metrics) handler(g Gateway) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.wait, collector{g}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true})
}

// collector reads the gateway's status at each scrape, so the two cannot disagree.
type collector struct{ gateway Gateway }

// Describe describes nothing, which lets rules and sensors come and go.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	metric := func(kind prometheus.ValueType, name, help string, labels ...string) func(float64, ...string) {
		desc := prometheus.NewDesc(name, help, labels, nil)
		return func(value float64, values ...string) {
			out <- prometheus.MustNewConstMetric(desc, kind, value, values...)
		}
	}
	const counter, gauge = prometheus.CounterValue, prometheus.GaugeValue
	one := map[bool]float64{true: 1}
	s := c.gateway.Status()

	verdicts := metric(counter, "oga_verdicts_total", "Verdicts issued.", "rule")
	withheld := metric(counter, "oga_withheld_total", "Matches withheld.", "rule", "reason")
	alerts := metric(counter, "oga_alerts_total", "Commands that the lock did not confirm.", "rule")
	for _, r := range s.Rules {
		verdicts(float64(r.Verdicts), r.Name)
		withheld(float64(r.Withheld.Superseded), r.Name, string(oga.Superseded))
		withheld(float64(r.Withheld.Stale), r.Name, string(oga.Stale))
		withheld(float64(r.Withheld.Unordered), r.Name, string(oga.Unordered))
		alerts(float64(r.Alerts), r.Name)
	}
	state := metric(gauge, "oga_sensor_state", "1 for true, 0 for false, -1 for unknown.", "sensor")
	bad := metric(counter, "oga_sensor_bad_total", "Bad frames or payloads.", "sensor")
	for _, d := range s.Sensors {
		state(one[d.Value == oga.True]-one[d.Value == oga.Unknown], d.Name)
		bad(float64(d.Bad), d.Name)
	}
	lag := metric(gauge, "oga_node_lag_seconds", "How old the node's newest edge was on arrival.", "node")
	silence := metric(gauge, "oga_node_silence_seconds", "Time since the node's last batch, or since the start.", "node")
	broken := metric(gauge, "oga_node_clock_broken", "1 if the node's clock broke its drift bound.", "node")
	for _, n := range s.Nodes {
		heard := s.Started
		if n.LastHeard != nil {
			heard = *n.LastHeard
		}
		lag(n.LagSeconds, n.Name)
		silence(s.Time.Sub(heard).Seconds(), n.Name)
		broken(one[n.ClockBroken], n.Name)
	}
	metric(gauge, "oga_broker_connected", "1 if the broker can be reached.")(one[s.Broker.Connected])
	metric(gauge, "oga_broker_clients", "Clients of the embedded broker.")(float64(s.Broker.Clients))
	metric(counter, "oga_store_writes_total", "Transactions written to the store.")(float64(s.StoreWrites))
}
