package mehrotra

import "github.com/sparselcp/sparselcp/internal/knob"

var K = knob.K
