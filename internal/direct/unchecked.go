package direct

import "unsafe"

// at returns &s[i] without a check. The simplicial loops make a few turns each,
// on indices that the analysis has made, and checks would double their time.
// Under the race detector the runtime checks these pointers.
func at[T int32 | int8 | float64 | tail](s []T, i int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(s)), uintptr(i)*unsafe.Sizeof(s[0])))
}

// after returns the value i places after p, in the same array.
func after(p *float64, i int) *float64 { return (*float64)(unsafe.Add(unsafe.Pointer(p), 8*i)) }
