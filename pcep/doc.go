// Package pcep encodes and decodes the Path Computation Element Protocol:
// RFC 5440, with the stateful extensions of RFC 8231 and RFC 8281, the path
// setup types of RFC 8408 and the Segment Routing of RFC 8664; GMPLS and layers
// as in RFC 8779, 9504 and 8282; and the objects of RFC 5521, 5541, 7470, 8232,
// 8253, 8697 and 9357. It keeps no session state and sets no policy.
//
// There are two levels. [Decode] and [Reader] turn bytes into a [Message],
// which is a flat list of objects in wire order. They fail only if the bytes
// cannot be taken apart. What the package does not know is kept as a
// [RawObject], [RawTLV], [RawSubobject] or [RawSpec] and is encoded again as it
// came; so are unknown flag bits. Reserved fields and padding are written as zero.
//
// [Message.Requests], [Message.Reports], [Message.Responses] and
// [Message.Updates] then apply the grammar of a message type. They judge each
// request or report by itself, because one bad request must not cost the
// others in its message. The rules of GMPLS bind only speakers that have agreed
// on it, so they are a further step: see [Request.Ends] and [Request.CheckTraffic].
//
// At both levels a fault is an [*Error], which carries the PCErr or the Close
// to answer with.
//
// A decoded message shares no memory with the bytes that it came from.
package pcep
