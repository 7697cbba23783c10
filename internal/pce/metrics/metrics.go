// Package metrics serves a node's numbers to Prometheus.
//
// No label holds a name, or anything else that a router can choose freely. Every series that counts
// is there from the start, since Prometheus cannot see the increase that makes one appear.
package metrics

import (
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/pcep"
)

const (
	// other stands for all message types and error codes that no RFC of ours defines.
	other      = "other"
	maxScrapes = 8
)

var (
	directions = []meter.Direction{meter.Received, meter.Sent}
	// The buckets reach from an easy search, and a fast disk, to the longest wait for a leader.
	buckets = []float64{.0001, .00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10}
)

// Metrics is one node's [meter.Meter]. Each has a registry of its own, since a process may have several nodes.
type Metrics struct {
	registry *prometheus.Registry

	// messages spares the hottest path the hashing of labels.
	messages                      map[meter.Direction]*[math.MaxUint8 + 1]prometheus.Counter
	connections, errors, overruns *prometheus.CounterVec
	malformed, commitFailures     prometheus.Counter
	sessions, lag                 prometheus.Gauge
	queues                        *prometheus.GaugeVec
	searches                      *prometheus.HistogramVec
	commits, appends              prometheus.Histogram
}

// New returns metrics that have counted nothing.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	counters := func(name, help string, labels ...string) *prometheus.CounterVec {
		return add.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	timing := func(name, help string) prometheus.HistogramOpts {
		return prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets}
	}
	m := &Metrics{
		registry:       registry,
		sessions:       add.NewGauge(prometheus.GaugeOpts{Name: "pce_sessions", Help: "PCEP sessions that are up on this node."}),
		connections:    counters("pce_session_events_total", "PCEP connections that were refused, failed to open, came up and went down.", "event"),
		errors:         counters("pce_errors_total", "Errors in PCErr messages, by Error-Type/Error-value.", "direction", "code"),
		malformed:      counters("pce_malformed_messages_total", "PCEP messages that could not be decoded.").WithLabelValues(),
		searches:       add.NewHistogramVec(timing("pce_compute_duration_seconds", "Time that searches for paths took, without that of waiting for a processor."), []string{"kind"}),
		overruns:       counters("pce_searches_out_of_budget_total", "Searches that ended before they had proven their answer.", "kind"),
		commits:        add.NewHistogram(timing("pce_commit_duration_seconds", "Time until the leader acknowledged an entry of this node's, with all retries.")),
		commitFailures: counters("pce_commit_failures_total", "Entries that this node gave up waiting for.").WithLabelValues(),
		appends:        add.NewHistogram(timing("pce_append_duration_seconds", "Time that this node, as the leader, took to replicate and apply an entry.")),
		lag:            add.NewGauge(prometheus.GaugeOpts{Name: "pce_apply_lag_entries", Help: "Log entries by which the leader was ahead when it last answered."}),
		queues:         add.NewGaugeVec(prometheus.GaugeOpts{Name: "pce_queue_length", Help: "Work that waits on this node."}, []string{"queue"}),
	}
	m.addMessages(counters("pce_messages_total", "PCEP messages, by type.", "direction", "type"))
	m.addSeries()
	return m
}

func (m *Metrics) addMessages(all *prometheus.CounterVec) {
	m.messages = map[meter.Direction]*[math.MaxUint8 + 1]prometheus.Counter{}
	for _, d := range directions {
		m.messages[d] = new([math.MaxUint8 + 1]prometheus.Counter)
		for i := range m.messages[d] {
			name := other
			if t := pcep.MessageType(i); t.Known() {
				name = t.String()
			}
			m.messages[d][i] = all.WithLabelValues(string(d), name)
		}
	}
}

func (m *Metrics) addSeries() {
	for _, d := range directions {
		m.errors.WithLabelValues(string(d), other)
		for i := range math.MaxUint16 + 1 {
			if code := pcep.ErrorCode(i); code.Known() {
				m.errors.WithLabelValues(string(d), codeLabel(code))
			}
		}
	}
	for _, t := range []meter.Turn{meter.Refused, meter.Failed, meter.Up, meter.Down} {
		m.connections.WithLabelValues(string(t))
	}
	for _, kind := range []meter.Search{meter.Request, meter.Query, meter.Steer} {
		m.searches.WithLabelValues(string(kind))
		m.overruns.WithLabelValues(string(kind))
	}
	for _, q := range []meter.Queue{meter.Events, meter.Requests, meter.Searches, meter.Backlog} {
		m.Queued(q, 0)
	}
}

func codeLabel(code pcep.ErrorCode) string {
	if !code.Known() {
		return other
	}
	return fmt.Sprintf("%d/%d", code.Type(), code.Value())
}

// Handler serves the metrics, with what each scrape reads from the node. It may be called once.
func (m *Metrics) Handler(node Node, log *slog.Logger) http.Handler {
	m.registry.MustRegister(node)
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{
		ErrorLog:      slog.NewLogLogger(log.With("lib", "prometheus").Handler(), slog.LevelWarn),
		ErrorHandling: promhttp.ContinueOnError, MaxRequestsInFlight: maxScrapes,
	})
}

// Connection implements [meter.Meter].
func (m *Metrics) Connection(t meter.Turn) {
	m.connections.WithLabelValues(string(t)).Inc()
	switch t {
	case meter.Up:
		m.sessions.Inc()
	case meter.Down:
		m.sessions.Dec()
	default:
	}
}

// Message implements [meter.Meter].
func (m *Metrics) Message(d meter.Direction, t pcep.MessageType) { m.messages[d][t].Inc() }

// Error implements [meter.Meter].
func (m *Metrics) Error(d meter.Direction, code pcep.ErrorCode) {
	m.errors.WithLabelValues(string(d), codeLabel(code)).Inc()
}

// Malformed implements [meter.Meter].
func (m *Metrics) Malformed() { m.malformed.Inc() }

// Searched implements [meter.Meter].
func (m *Metrics) Searched(kind meter.Search, took time.Duration, outOfBudget bool) {
	m.searches.WithLabelValues(string(kind)).Observe(took.Seconds())
	if outOfBudget {
		m.overruns.WithLabelValues(string(kind)).Inc()
	}
}

// Committed implements [meter.Meter].
func (m *Metrics) Committed(took time.Duration, ok bool) {
	if ok {
		m.commits.Observe(took.Seconds())
	} else {
		m.commitFailures.Inc()
	}
}

// Appended implements [meter.Meter].
func (m *Metrics) Appended(took time.Duration) { m.appends.Observe(took.Seconds()) }

// Behind implements [meter.Meter].
func (m *Metrics) Behind(entries uint64) { m.lag.Set(float64(entries)) }

// Queued implements [meter.Meter].
func (m *Metrics) Queued(q meter.Queue, length int) {
	m.queues.WithLabelValues(string(q)).Set(float64(length))
}
