package dense

// Every arm64 processor that Go runs on has NEON.
func detect() instructionSet { return vector }
