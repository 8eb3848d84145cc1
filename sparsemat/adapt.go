package sparsemat

import (
	"fmt"
	"reflect"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

// From converts any gonum matrix. A *Matrix is validated and returned as it
// is; anything else is copied.
//
// The CSR, CSC, COO, DOK and DIA types of github.com/james-bowman/sparse,
// gonum's banded and diagonal types, any other [mat.NonZeroDoer], and
// transposes of all these, are read in time proportional to their entries.
// Their indices may be unsorted, and repeats are added. Other matrices are
// read entry by entry through At, and their zeros are dropped.
func From(a mat.Matrix) (m *Matrix, err error) {
	if v := reflect.ValueOf(a); a == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, fmt.Errorf("%w: it is nil", ErrInvalid)
	}
	// The constructors of other packages accept index arrays that their own
	// iterators then overrun.
	defer func() {
		if fault := recover(); fault != nil {
			m, err = nil, fmt.Errorf("%w: its storage is inconsistent: %v", ErrInvalid, fault)
		}
	}()
	switch a := a.(type) {
	case *Matrix:
		if err := a.Validate(); err != nil {
			return nil, err
		}
		return a, nil
	case mat.Untransposer:
		inner, err := From(a.Untranspose())
		if err != nil {
			return nil, err
		}
		return inner.Transpose(), nil
	}
	rows, cols := a.Dims()
	return assemble(rows, cols, entriesOf(a))
}

// entriesOf returns the quickest way to visit the entries of a.
func entriesOf(a mat.Matrix) func(visit func(i, j int, v float64)) {
	if doer, ok := a.(mat.NonZeroDoer); ok {
		return doer.DoNonZero
	}
	rows, cols := a.Dims()
	below, above := rows, cols
	if banded, ok := a.(mat.Banded); ok {
		below, above = banded.Bandwidth()
	}
	return func(visit func(i, j int, v float64)) {
		for i := range rows {
			for j := max(0, i-below); j < min(cols, i+above+1); j++ {
				if v := a.At(i, j); v != 0 {
					visit(i, j, v)
				}
			}
		}
	}
}

// ToCSR returns a copy of m as a matrix of github.com/james-bowman/sparse.
func (m *Matrix) ToCSR() *sparse.CSR {
	return sparse.NewCSR(m.Rows, m.Cols, widen(m.Ptr), widen(m.Index), append([]float64(nil), m.Value...))
}

func widen(narrow []int32) []int {
	wide := make([]int, len(narrow))
	for k, v := range narrow {
		wide[k] = int(v)
	}
	return wide
}
