package lcp_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/sparsemat"
)

func ExampleClassify() {
	m, err := sparsemat.From(mat.NewDense(2, 2, []float64{1, 4, 1, 1}))
	if err != nil {
		log.Fatal(err)
	}
	class, err := lcp.Classify(context.Background(), m, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("P0: %s, since %s\n", class.P0.Verdict, class.P0.Reason)
	fmt.Printf("sufficient: %s, since %s\n", class.Sufficient.Verdict, class.Sufficient.Reason)
	fmt.Println(class.WitnessClaim, class.Witness)
	// Output:
	// P0: no, since the principal minor in rows 1 and 2 is negative
	// sufficient: no, since it is not a P0-matrix
	// not_p0 [-2 1]
}

func TestClassifyRefusesFaultyMatrices(t *testing.T) {
	for name, m := range map[string]*sparsemat.Matrix{
		"nil":         nil,
		"not square":  {Rows: 1, Cols: 2, Ptr: []int32{0, 0}},
		"no pointers": {Rows: 1, Cols: 1},
		"not finite":  {Rows: 1, Cols: 1, Ptr: []int32{0, 1}, Index: []int32{0}, Value: []float64{math.NaN()}},
	} {
		if _, err := lcp.Classify(t.Context(), m, 0); !errors.Is(err, lcp.ErrProblem) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if class, err := lcp.Classify(t.Context(), &sparsemat.Matrix{Ptr: []int32{0}}, 0); err != nil || class.Monotone.Verdict != lcp.Yes {
		t.Errorf("the empty matrix: got %+v, %v", class, err)
	}
}
