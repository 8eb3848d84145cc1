package display

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sparselcp/sparselcp/lcp"
)

// shown plays a solve that reads for the given time and then iterates for as
// long, on a simulated clock, and returns what the user saw.
func shown(t *testing.T, verbosity Verbosity, terminal bool, stage time.Duration) string {
	var out strings.Builder
	synctest.Test(t, func(*testing.T) {
		p := StartProgress(&out, verbosity)
		p.live = terminal
		p.Phase("reading")
		p.Notice("a notice")
		time.Sleep(stage)
		p.Iteration(lcp.Iteration{Number: 7, Method: lcp.Lemke, Residual: 0.25})
		time.Sleep(stage)
		p.Stop()
		time.Sleep(time.Minute)
	})
	return out.String()
}

func TestProgressInALog(t *testing.T) {
	const short, long = 400 * time.Millisecond, 4 * time.Second
	if got := shown(t, Normal, false, short) + shown(t, Quiet, false, long); got != "" {
		t.Errorf("short or quiet work showed %q", got)
	}
	const want = "a notice\n[  1.0 s] reading\n[  6.0 s] lemke: iteration 7, residual 2.5e-01\n"
	if got := shown(t, Normal, false, long); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLiveLineIsRedrawnAndErased(t *testing.T) {
	got := shown(t, Normal, true, 2*time.Second)
	if strings.Count(got, "\n") != 1 || !strings.Contains(got, "reading\r") || !strings.Contains(got, "iteration 7") {
		t.Errorf("want the notice, and then one line that goes through both stages: %q", got)
	}
	if !strings.HasSuffix(got, "    \r") {
		t.Errorf("the line was left on the screen: %q", got)
	}
}

func TestCleanSpellsOutControlCodes(t *testing.T) {
	const text, want = "κ 'a'\x1b[2J\n\u202e\xff", `κ 'a'\x1b[2J\n\u202e` + "\ufffd"
	if got := Clean(text); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
