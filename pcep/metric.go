package pcep

// MetricType says what a METRIC object measures.
type MetricType uint8

// The metric types.
const (
	MetricIGP            MetricType = 1  // RFC 5440
	MetricTE             MetricType = 2  // RFC 5440
	MetricHops           MetricType = 3  // RFC 5440
	MetricCumulativeIGP  MetricType = 6  // RFC 5541; of a set
	MetricCumulativeTE   MetricType = 7  // RFC 5541; of a set
	MetricSIDDepth       MetricType = 11 // RFC 8664
	MetricDelay          MetricType = 12 // RFC 8233; microseconds
	MetricDelayVariation MetricType = 13 // RFC 8233
	MetricLoss           MetricType = 14 // RFC 8233
	MetricAdaptations    MetricType = 18 // RFC 8282
	MetricLayers         MetricType = 19 // RFC 8282
)

// MetricFlags are the flags of a METRIC object.
type MetricFlags uint8

const (
	// MetricBound makes the value a bound. Without it, the metric is the one to minimise.
	MetricBound MetricFlags = 1 << iota
	// MetricComputed asks for the path's value in the reply.
	MetricComputed
)

// Metric is the METRIC object (RFC 5440 section 7.8).
type Metric struct {
	Header
	Flags MetricFlags
	Type  MetricType
	Value float32
}

// Kind implements [Object].
func (*Metric) Kind() Kind { return Kind{ClassMetric, 1} }

func (o *Metric) encode(e *encoder) {
	e.u16(0)
	e.u8(uint8(o.Flags))
	e.u8(uint8(o.Type))
	e.f32(o.Value)
}

func (o *Metric) decode(d *decoder) {
	d.skip(2)
	o.Flags, o.Type, o.Value = MetricFlags(d.u8()), MetricType(d.u8()), d.f32()
}
