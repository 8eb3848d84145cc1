package mtx_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"strings"

	"github.com/sparselcp/sparselcp/io/mtx"
)

// A symmetric file lists one triangle, and is read as the whole matrix.
func Example() {
	file := strings.NewReader(`%%MatrixMarket matrix coordinate real symmetric
2 2 2
1 1 4
2 1 -1.5
`)
	m, err := mtx.DecodeMatrix(context.Background(), file, nil)
	if err != nil {
		log.Fatal(err)
	}
	if err := mtx.WriteMatrix(os.Stdout, m); err != nil {
		log.Fatal(err)
	}
	// Output:
	// %%MatrixMarket matrix coordinate real general
	// 2 2 3
	// 1 1 4
	// 1 2 -1.5
	// 2 1 -1.5
}

func ExampleReadHeader() {
	h, err := mtx.ReadHeader(context.Background(), "testdata/clean.mtx.bz2", nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d×%d, %s, %d entries, %d bytes once read\n", h.Rows, h.Cols, h.Symmetry, h.Entries, h.Bytes())
	// Output: 2×3, general, 3 entries, 48 bytes once read
}

func ExampleDecodeVector() {
	csv := strings.NewReader("upper bound\n2.5\nInf\n")
	upper, err := mtx.DecodeVector(context.Background(), csv, &mtx.Options{AllowInf: true})
	fmt.Println(upper, err)
	// Output: [2.5 +Inf] <nil>
}

func ExampleWriteVector() {
	if err := mtx.WriteVector(os.Stdout, []float64{0.1, math.Inf(-1)}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// %%MatrixMarket matrix array real general
	// 2 1
	// 0.1
	// -inf
}

func ExampleError() {
	file := strings.NewReader("%%MatrixMarket matrix coordinate real general\n2 2 1\n0 0 4\n")
	_, err := mtx.DecodeMatrix(context.Background(), file, nil)
	if refusal, ok := errors.AsType[*mtx.Error](err); ok {
		fmt.Printf("line %d\n%s\n%s\n", refusal.Line, refusal.Cause, refusal.Mend)
	}
	// Output:
	// line 3
	// the row index is "0"
	// indices start at 1
}
