package mtx

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/sparselcp/sparselcp/sparsemat"
)

// checkScan holds the fast path to strconv, and reports whether it gave a value.
func checkScan(t *testing.T, word string) bool {
	got, end, ok := scanFloat([]byte(word+"\n and more"), 0)
	if !ok {
		return false
	}
	want, err := strconv.ParseFloat(strings.NewReplacer("d", "e", "D", "e").Replace(word[:end]), 64)
	if err != nil || math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: scanned %v, want %v, %v", word[:end], got, want, err)
	}
	return true
}

func TestScanFloatMatchesStrconv(t *testing.T) {
	const trials = 30000
	random, fast := rand.New(rand.NewPCG(7, 8)), 0
	for range trials {
		x := random.NormFloat64() * math.Pow10(random.IntN(140)-70)
		if checkScan(t, fmt.Sprintf("%.17g", x)) {
			fast++
		}
		checkScan(t, strconv.FormatFloat(x, "efg"[random.IntN(3)], random.IntN(24)-1, 64))
		checkScan(t, fmt.Sprintf("%de%d", random.Uint64()>>random.IntN(64), random.IntN(240)-120))
		// The hardest cases lie halfway between two floats, or just below a power of two.
		half := new(big.Float).SetPrec(60).SetFloat64(x)
		half.Add(half, big.NewFloat(math.Nextafter(x, 0))).SetMantExp(half, -1)
		checkScan(t, half.Text('e', 18))
		checkScan(t, strconv.FormatUint((1<<53|random.Uint64()>>11|1)<<random.IntN(10), 10))
		checkScan(t, strconv.FormatFloat(math.Ldexp(1, random.IntN(500)-250), 'e', 15+random.IntN(4), 64))
	}
	if fast < trials*99/100 {
		t.Errorf("only %d of %d ordinary numbers took the fast path", fast, trials)
	}
}

func TestWriteReadsBackToTheSameBits(t *testing.T) {
	v := []float64{0, math.Copysign(0, -1), 5e-324, -2.2250738585072009e-308, math.MaxFloat64, 1e21, 0.1, 1 << 53}
	for random := rand.New(rand.NewPCG(9, 10)); len(v) < 20000; {
		if x := math.Float64frombits(random.Uint64()); !math.IsNaN(x) {
			v = append(v, x)
		}
	}
	row, col := make([]int32, len(v)), make([]int32, len(v))
	for k := range v {
		row[k], col[k] = int32(k/3*2), int32(k%7)
	}
	m := must(sparsemat.FromTriplets(len(v), 7, row, col, v))
	var file bytes.Buffer
	must(0, WriteMatrix(&file, m))
	if !sameMatrix(must(DecodeMatrix(t.Context(), &file, nil)), m) {
		t.Error("the matrix changed")
	}
	v = append(v, math.Inf(1), math.Inf(-1))
	must(0, WriteVector(&file, v))
	if !sameBits(must(DecodeVector(t.Context(), &file, &Options{AllowInf: true})), v) {
		t.Error("the vector changed")
	}
	must(0, WriteVector(&file, nil))
	if empty := must(DecodeVector(t.Context(), &file, nil)); empty == nil || len(empty) != 0 {
		t.Errorf("the empty vector became %#v", empty)
	}
}

func TestWriteErrors(t *testing.T) {
	r, w := io.Pipe()
	must(0, r.Close())
	for _, n := range []int{1, writeBytes} {
		if err := WriteVector(w, make([]float64, n)); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("writing %d values to a closed pipe gave %v", n, err)
		}
	}
	if err := WriteMatrix(io.Discard, &sparsemat.Matrix{Rows: 1}); !errors.Is(err, sparsemat.ErrInvalid) {
		t.Errorf("a faulty matrix gave %v", err)
	}
}
