package gen_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sparselcp/sparselcp/lcp/gen"
)

func ExampleGenerate() {
	p, err := gen.Generate(gen.CsizmadiaAlternating, 4, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(p.M))
	fmt.Println("q =", p.Q)
	fmt.Println("x =", p.Solution)
	// Output:
	// ⎡ 1   0   0   0⎤
	// ⎢-1   1   0   0⎥
	// ⎢-1  -1   1   0⎥
	// ⎣-1  -1  -1   1⎦
	// q = [-1 2 0 3]
	// x = [1 0 1 0]
}

func ExampleFamilies() {
	for _, d := range gen.Families()[:2] {
		fmt.Printf("%s: %s\n", d.Family, d.Summary)
	}
	// Output:
	// csizmadia: triangular P-matrix with an exponential handicap; solution 0
	// csizmadia-alternating: the same matrix; solution 1, 0, 1, 0, …
}
