package gmpls

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func optical(spacingGHz float64) ted.Link {
	return ted.Link{Layer: ted.LSC, Channels: &ted.Channels{SpacingGHz: spacingGHz, First: -20, Last: 20}}
}
func sdh(slots uint32) ted.Link { return ted.Link{Layer: ted.TDM, Slots: slots} }
func otn(slots uint32) ted.Link { return ted.Link{Layer: ted.OTN, Slots: slots} }

func loadOf(signal string) Load {
	s, _ := ted.ParseSignal(signal)
	return Load{s.Rate(), s, s.Layer()}
}

// writerOn returns a writer for a network of one link, whose arc 0 has some slots and ports taken.
func writerOn(t *testing.T, link ted.Link, taken ...ted.Slot) *Writer {
	t.Helper()
	link.From, link.To = "A", "B"
	g, err := ted.NewGraph(ted.Topology{Nodes: []ted.Node{{Name: "A"}, {Name: "B"}}, Links: []ted.Link{link}})
	if err != nil {
		t.Fatal(err)
	}
	return NewWriter(g, func(ted.ArcID) []ted.Slot { return taken })
}

func run(first, last ted.Slot) (slots []ted.Slot) {
	for s := first; s <= last; s++ {
		slots = append(slots, s)
	}
	return slots
}

func TestLabelsAreWrittenAndReadAsTheRFCsLayThemOut(t *testing.T) {
	for name, c := range map[string]struct {
		link   ted.Link
		signal string
		slots  []ted.Slot
		want   pcep.Label
	}{
		// Grid (3 bits), C.S. (4), identifier (9), n (16).
		"RFC 6205 appendix A": {optical(50), "", []ted.Slot{5}, pcep.Label{0b001_0010_000000000<<16 | 5}},
		"below 193.1 THz":     {optical(100), "", []ted.Slot{-11}, pcep.Label{0x2200_fff5}},
		"25 GHz":              {optical(25), "", []ted.Slot{0}, pcep.Label{0x2600_0000}},
		"12.5 GHz":            {optical(12.5), "", []ted.Slot{1}, pcep.Label{0x2800_0001}},

		// S (16 bits), U, K, L, M (4 each).
		"RFC 4606 example 1": {sdh(16), "VC-4", []ted.Slot{3}, pcep.Label{0x0003_0000}},
		"RFC 4606 example 3": {sdh(16), "VC-3-4v", []ted.Slot{2, 5}, pcep.Label{0x0002_1000, 0x0002_2000, 0x0002_3000, 0x0005_1000}},
		"RFC 4606 example 4": {sdh(16), "VC-2-2v", []ted.Slot{1}, pcep.Label{0x0001_1010, 0x0001_1020}},
		"RFC 4606 example 5": {sdh(16), "VC-11-5v", []ted.Slot{1}, pcep.Label{0x0001_1016, 0x0001_1017, 0x0001_1018, 0x0001_1019, 0x0001_1026}},
		"RFC 4606 example 6": {sdh(16), "VC-4-4c", run(9, 12), pcep.Label{0x0009_0000}},
		"VC-12":              {sdh(16), "VC-12-4v", []ted.Slot{1}, pcep.Label{0x0001_1013, 0x0001_1014, 0x0001_1015, 0x0001_1023}},
		"VT3":                {sdh(16), "VT3-3v", []ted.Slot{1}, pcep.Label{0x0001_1011, 0x0001_1012, 0x0001_1021}},
		"virtual":            {sdh(16), "VC-4-3v", []ted.Slot{1, 4, 16}, pcep.Label{0x0001_0000, 0x0004_0000, 0x0010_0000}},
		"multiplied":         {sdh(16), "2xVC-4-4c", append(run(1, 4), run(13, 16)...), pcep.Label{0x0001_0000, 0x000d_0000}},

		// TPN (12 bits), reserved (8), length (12), and the bit map.
		"RFC 7139 ODU1 in OTU1": {otn(2), "ODU1", run(1, 2), pcep.Label{0}},
		"RFC 7139 ODU1 in ODU2": {otn(8), "ODU1", []ted.Slot{2, 4}, pcep.Label{0x001_00_008, 0b0101_0000 << 24}},
		"ODU0 in ODU1":          {otn(2), "ODU0", []ted.Slot{2}, pcep.Label{0x002_00_002, 0b01 << 30}},
		"ODU1 in ODU4":          {otn(80), "ODU1", []ted.Slot{33, 80}, pcep.Label{0x001_00_050, 0, 0x8000_0000, 0x0001_0000}},
		"two ODU0s":             {otn(8), "2xODU0", []ted.Slot{1, 8}, pcep.Label{0x001_00_008, 0x8000_0000, 0x002_00_008, 0x0100_0000}},
	} {
		load := loadOf(c.signal)
		label, booked := writerOn(t, c.link).Label(0, load, c.slots, nil)
		if !slices.Equal(label, c.want) || !slices.Equal(WithoutPorts(booked), c.slots) {
			t.Errorf("%s: wrote %08x for %v, want %08x", name, label, booked, c.want)
		}
		if got := Slots(&c.link, load.Signal, c.want); !slices.Equal(got, booked) {
			t.Errorf("%s: read %v, want %v", name, got, booked)
		}
	}
}

func TestLabelsThatOnlyOthersWriteAreRead(t *testing.T) {
	for name, c := range map[string]struct {
		link  ted.Link
		label pcep.Label
		want  []ted.Slot
	}{
		"with an identifier":            {optical(50), pcep.Label{0x25ff_0005}, []ted.Slot{5}},
		"of a coarser grid":             {optical(50), pcep.Label{0x2200_fffd}, []ted.Slot{-6}},
		"between two channels":          {optical(100), pcep.Label{0x2400_0005}, nil},
		"beyond the channel numbers":    {optical(12.5), pcep.Label{0x2200_7fff}, nil},
		"CWDM":                          {optical(50), pcep.Label{0x4200_0005}, nil},
		"of no spacing":                 {optical(50), pcep.Label{0x2000_0005}, nil},
		"of a flexible grid":            {optical(50), pcep.Label{0x6a00_0005, 0x0004_0000}, nil},
		"on a link without slots":       {ted.Link{Layer: ted.TDM}, pcep.Label{0x0001_0000}, nil},
		"RFC 4606 example 2":            {sdh(4), pcep.Label{0x0002_0300}, []ted.Slot{2}},
		"with no S":                     {sdh(1), pcep.Label{0x0000_1000}, []ted.Slot{1}},
		"RFC 7139 ODU0 in ODU2":         {otn(8), pcep.Label{0x002_00_008, 0b0100_0000 << 24}, []ted.Slot{2}},
		"RFC 7139 ODU2 in ODU3 by 2.5G": {otn(32), pcep.Label{0x001_00_010, 0b0110_1010 << 24}, []ted.Slot{2, 3, 5, 7, 18, 19, 21, 23}},
		"with its padding set":          {otn(8), pcep.Label{0x001_00_008, 0x80ff_ffff}, []ted.Slot{1}},
		"cut short":                     {otn(80), pcep.Label{0x001_00_050, 0xffff_ffff}, nil},
		"empty":                         {otn(8), nil, nil},
	} {
		if got := WithoutPorts(Slots(&c.link, ted.Signal{}, c.label)); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// RFC 7139 section 6.1, table 4.
func TestTributaryPortsAreInRangeAndUniqueAmongTheirKind(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for round := range 300 {
		link := otn([]uint32{8, 32, 80}[round%3])
		var taken []ted.Slot
		ports := map[[2]int]bool{} // by kind and number
		for free := run(1, ted.Slot(link.Slots)); len(free) > 0; {
			load := loadOf([]string{"ODU0", "ODU1", "ODU2", "ODU2e", "ODUflex"}[random.IntN(5)])
			if load.Bandwidth == 0 {
				load.Bandwidth = []ted.Bandwidth{2e9, 9e9}[random.IntN(2)] // as wide as an ODU1 or an ODU2
			}
			width := link.Footprint(load.Signal, load.Bandwidth).Width
			if width > len(free) || width == int(link.Slots) {
				continue
			}
			label, booked := writerOn(t, link, taken...).Label(0, load, free[:width], nil)
			kind, port, most := 0, int(label[0]>>20), int(link.Slots)
			if c := load.Signal.Container; link.Slots < 80 && (c == ted.ODU1 || c == ted.ODU2) {
				kind, most = int(c), most/width
			}
			if port < 1 || port > most || ports[[2]int{kind, port}] || slices.ContainsFunc(booked, func(s ted.Slot) bool { return slices.Contains(taken, s) }) {
				t.Fatalf("round %d: a %v got port %d, beside %v", round, load.Signal, port, ports)
			}
			ports[[2]int{kind, port}], taken, free = true, append(taken, booked...), free[width:]
		}
	}
}

func TestAnLSPKeepsItsTributaryPort(t *testing.T) {
	link := otn(8)
	has := pcep.Label{0x005_00_008, 0x4000_0000}
	owned := Slots(&link, ted.Signal{}, has)
	if label, booked := writerOn(t, link, owned...).Label(0, loadOf("ODU0"), []ted.Slot{2}, owned); !slices.Equal(label, has) || !slices.Equal(booked, owned) {
		t.Errorf("got %08x, which books %v", label, booked)
	}
}

func TestALabelHasAWordForEachVC4(t *testing.T) {
	for count, words := range map[ted.Slot]int{1: 1, 63: 63} {
		load := Load{Signal: ted.Signal{Container: ted.VC4, Count: uint16(count)}}
		if label, booked := writerOn(t, sdh(64)).Label(0, load, run(1, count), nil); len(label) != words || len(booked) != int(count) {
			t.Errorf("%d VC-4s: got %d words, and %d slots", count, len(label), len(booked))
		}
	}
}

func FuzzAnyLabelTakesFewSlotsInOrder(f *testing.F) {
	f.Add([]byte{}, uint16(0))
	f.Add(make([]byte, 4096), uint16(65535))
	f.Add(slices.Repeat([]byte{0xff}, 4096), uint16(65535))
	f.Fuzz(func(t *testing.T, data []byte, contiguous uint16) {
		var label pcep.Label
		for ; len(data) >= 4; data = data[4:] {
			label = append(label, uint32(data[0])<<24|uint32(data[1])<<16|uint32(data[2])<<8|uint32(data[3]))
		}
		Tributaries(label)
		for _, link := range []ted.Link{optical(12.5), sdh(4095), otn(1), otn(8), otn(4095)} {
			if slots := Slots(&link, ted.Signal{Container: ted.VC4, Contiguous: contiguous}, label); cap(slots) > 4*maxSlots || !slices.IsSorted(slots) {
				t.Errorf("got %d slots of a %v link", cap(slots), link.Layer)
			}
		}
	})
}
