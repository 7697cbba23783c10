package snapshots

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"testing"
)

func write(t testing.TB, records ...string) []byte {
	t.Helper()
	var file bytes.Buffer
	w, err := NewWriter(&file)
	for _, record := range records {
		err = errors.Join(err, w.Add([]byte(record)))
	}
	err = errors.Join(err, w.Close())
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func read(file []byte) (records []string, err error) {
	r, err := NewReader(bytes.NewReader(file))
	for err == nil {
		var record []byte
		record, err = r.Next()
		if err == nil {
			records = append(records, string(record))
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return records, err
}

func TestFormat1IsFixed(t *testing.T) {
	const want = "5043454e534e415000000001b9871316" + "000000040261620079e10317" + "0000000033fa4a0a"
	if got := hex.EncodeToString(write(t, "ab", "")); got != want {
		t.Errorf("got %s", got)
	}
}

func TestRecordsComeBackAcrossBlocks(t *testing.T) {
	for _, want := range [][]string{
		nil,
		{""},
		{"a", strings.Repeat("b", blockBytes), "", strings.Repeat("c", 3*blockBytes), "d"},
	} {
		if got, err := read(write(t, want...)); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %d of %d records, %v", len(got), len(want), err)
		}
	}
}

func TestEveryFlippedBitAndEveryCutIsNoticed(t *testing.T) {
	want := []string{"first", "second"}
	file := write(t, want...)
	check := func(damaged []byte) {
		t.Helper()
		if got, err := read(damaged); !errors.Is(err, ErrCorrupt) || !slices.Equal(got, want[:len(got)]) {
			t.Errorf("%x gave %q, %v", damaged, got, err)
		}
	}
	for i := range 8 * len(file) {
		damaged := slices.Clone(file)
		damaged[i/8] ^= 1 << (i % 8)
		check(damaged)
		check(file[:i/8])
	}
	check(append(file, 0))
}

func TestALostBlockIsNoticed(t *testing.T) {
	big := strings.Repeat("x", blockBytes)
	file, headerLen := write(t, big, big), len(magic)+8
	blockLen := (len(file) - headerLen - 8) / 2
	if _, err := read(slices.Delete(file, headerLen+blockLen, headerLen+2*blockLen)); !errors.Is(err, ErrCorrupt) {
		t.Errorf("got %v", err)
	}
}

func TestANewerFormatIsRefused(t *testing.T) {
	header := binary.BigEndian.AppendUint32([]byte(magic), Version+1)
	if _, err := read(binary.BigEndian.AppendUint32(header, crc32.Checksum(header, castagnoli))); !errors.Is(err, ErrNewer) {
		t.Errorf("got %v", err)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(write(f, "a", "bc"))
	f.Fuzz(func(t *testing.T, file []byte) {
		if _, err := read(file); err != nil && !errors.Is(err, ErrCorrupt) && !errors.Is(err, ErrNewer) {
			t.Fatal(err)
		}
	})
}
