package lcpfile_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/sparselcp/sparselcp/io/lcpfile"
	"github.com/sparselcp/sparselcp/lcp"
)

// Read a problem, solve it, store the answer, and check what was stored.
func Example() {
	ctx := context.Background()
	files, err := lcpfile.Find("testdata/problem")
	if err != nil {
		log.Fatal(err)
	}
	problems, err := lcpfile.Read(ctx, files, nil)
	if err != nil {
		log.Fatal(err)
	}
	result, err := lcp.Solve(ctx, problems[0], nil)
	if err != nil {
		log.Fatal(err)
	}

	dir, err := os.MkdirTemp("", "answer")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := lcpfile.WriteAnswer(dir, result, nil); err != nil {
		log.Fatal(err)
	}

	stored, err := lcpfile.ReadAnswer(ctx, dir, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, x = %.3f, holds: %t\n", stored.Status, stored.X, lcp.Verify(problems[0], stored, 0) == nil)
	// Output: solved, x = [2.000 0.000], holds: true
}

func ExampleMeasure() {
	size, err := lcpfile.Measure(context.Background(), lcpfile.Files{M: "testdata/problem/M.mtx", Q: "testdata/problem/q.mtx"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("n = %d, at most %d entries, fits in 1 MiB: %t\n", size.N, size.Entries, size.PeakBytes <= 1<<20)
	// Output: n = 2, at most 4 entries, fits in 1 MiB: true
}

func ExampleReadReport() {
	report, err := lcpfile.ReadReport("testdata/schema1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Status, "after", report.Iterations, "iterations of", report.Method)
	// Output: not_sufficient after 14 iterations of darvay
}
