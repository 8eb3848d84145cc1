package job

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/sparselcp/sparselcp/lcp"
	"github.com/sparselcp/sparselcp/linsys"
)

func parse(t *testing.T, line string) Options {
	t.Helper()
	var o Options
	flags := pflag.NewFlagSet("solve", pflag.ContinueOnError)
	o.Register(flags)
	if err := flags.Parse(strings.Fields(line)); err != nil {
		t.Fatal(err)
	}
	return o
}

func TestEveryFlagReachesTheSettings(t *testing.T) {
	o := parse(t, `--method darvay --linsys lu --tol 1e-6 --max-iter 9 --threads 3 --presolve=false --kappa-max 50
		--rho .8 --sigma .2 --epsilon 1e-3 --gamma .4 --beta 10 --beta-max 70 --safeguard=false
		--time-limit 1.5 --memory-limit 2GiB --lower l --upper u --start x --start-slack s`)
	want := lcp.Settings{
		Method: lcp.Darvay, Linsys: linsys.LU, Tolerance: 1e-6, MaxIterations: 9, Threads: 3, NoPresolve: true, KappaMax: 50,
		Darvay: lcp.DarvaySettings{Rho: .8, Sigma: .2, Epsilon: 1e-3, Gamma: .4, Beta: 10, BetaMax: 70, NoSafeguard: true},
	}
	if got := o.Settings(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if o.TimeLimit != 1500*time.Millisecond || o.MemoryLimit != 2<<30 || o.Lower+o.Upper+o.Start+o.Darvay.StartSlack != "luxs" {
		t.Errorf("the limits or the files are wrong: %+v", o)
	}

	var back Options
	text, err := json.Marshal(o)
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text, &back); err != nil || back != o {
		t.Errorf("%s came back as %+v, %v", text, back, err)
	}
}

func TestACommaOnlyMarksThousands(t *testing.T) {
	for text, want := range map[string]int64{
		"1,024MiB": 1 << 30, "1,048,576 KiB": 1 << 30, "1,000.5kB": 1_000_500, "1.5GiB": 3 << 29, "64,000,000": 64e6,
		"1,5GiB": 0, "1,50GiB": 0, "0,500GiB": 0, "1,5000MiB": 0, "1024,000KiB": 0, "1.024,5MiB": 0, ",5GiB": 0, "1,GiB": 0, "1,000,0": 0,
	} {
		var got int64
		if err := sizeFlag(&got).Set(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestNamingTheDefaultsChangesNothing(t *testing.T) {
	if o := parse(t, "--method auto --linsys auto --presolve --safeguard=true"); o != (Options{}) {
		t.Errorf("got %+v", o)
	}
}

func TestSuggestedLimitLeavesRoomForTheNeed(t *testing.T) {
	const held = 12345
	for need := int64(1); need < 1<<50; need = 3*need + 1 {
		o := parse(t, "--memory-limit "+FormatLimit(ProcessBytes(held+need)))
		if got := room(o.MemoryLimit, held); got < need {
			t.Errorf("a limit of %d leaves %d bytes for a need of %d", o.MemoryLimit, got, need)
		}
	}
}
