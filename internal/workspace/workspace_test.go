package workspace

import (
	"errors"
	"testing"

	"github.com/sparselcp/sparselcp/internal/budget"
)

func TestARefusalStatesTheWholeNeed(t *testing.T) {
	account := budget.New(1000)
	s := New(account)
	var a, b []float64
	s.Vectors(100, &a, &b)
	c := Make[int32](s, 10)
	if short, ok := errors.AsType[*budget.Error](s.Err()); !ok || short.Need != 1640 || len(a) != 100 || b != nil || c != nil {
		t.Errorf("%v, with lengths %d, %d and %d", short, len(a), len(b), len(c))
	}
	if s.Release(); account.Used() != 0 {
		t.Errorf("%d bytes are still booked", account.Used())
	}
}

func TestStorageIsReusedOrReplaced(t *testing.T) {
	account := budget.New(1000)
	s := New(account)
	var v []float64
	for _, c := range [][2]int{{100, 800}, {50, 800}, {120, 960}} {
		if Fit(s, &v, c[0]); s.Err() != nil || len(v) != c[0] || account.Used() != int64(c[1]) {
			t.Errorf("length %d: got %d, with %d bytes booked", c[0], len(v), account.Used())
		}
	}
}

func TestOnlyARehearsalBooksWhatIsExpected(t *testing.T) {
	for want, newSpace := range map[int64]func(*budget.Budget) *Space{80: New, 87: Rehearsal} {
		account := budget.New(0)
		s := newSpace(account)
		s.Expect(func() int64 { return 7 })
		if v := Make[float64](s, 10); account.Used() != want || (v == nil) != (want == 87) {
			t.Errorf("%d bytes and %d entries, want %d bytes", account.Used(), len(v), want)
		}
	}
}
