package display

import (
	"fmt"
	"io"

	"github.com/sparselcp/sparselcp/lcp/gen"
)

// Generated tells of a problem that was written to dir.
func Generated(w io.Writer, dir string, instance *gen.Instance) error {
	planted := ""
	if instance.Solution != nil {
		planted = ", and a planted solution"
	}
	_, err := fmt.Fprintf(w, "wrote %s: %s, %s%s\n",
		Clean(dir), count(instance.M.Rows, "unknown"), count(instance.M.NNZ(), "entry"), planted)
	return err
}
