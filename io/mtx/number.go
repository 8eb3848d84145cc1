package mtx

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/big"
	"math/bits"
	"strconv"
	"sync"
)

const (
	// maxDigits decimal digits always fit in 64 bits.
	maxDigits = 19
	// maxPower bounds the table of powers of ten. Within it no result is
	// subnormal or overflows, and the table is quick to make.
	maxPower = 100
	// maxExactPower is the largest power of ten that a float64 holds exactly.
	maxExactPower = 22
)

// scanFloat reads the decimal number at text[p:], and returns it with the place
// after it. If ok is false, parseValue must decide. The text ends in '\n'.
func scanFloat(text []byte, p int) (value float64, end int, ok bool) {
	var sign, mantissa uint64
	if c := text[p]; c == '-' {
		sign = 1 << 63
		p++
	} else if c == '+' {
		p++
	}
	start := p
	for ; text[p]-'0' <= 9; p++ {
		mantissa = 10*mantissa + uint64(text[p]-'0')
	}
	digits, power := p-start, 0
	if text[p] == '.' {
		p++
		fraction := p
		for p+8 < len(text) {
			eight, all := eightDigits(binary.LittleEndian.Uint64(text[p:]))
			if !all {
				break
			}
			mantissa, p = 1e8*mantissa+eight, p+8
		}
		for ; text[p]-'0' <= 9; p++ {
			mantissa = 10*mantissa + uint64(text[p]-'0')
		}
		digits, power = digits+p-fraction, fraction-p
	}
	if digits == 0 || digits > maxDigits && significantDigits(text[start:p]) > maxDigits {
		return 0, p, false
	}
	if c := text[p] | 0x20; c == 'e' || c == 'd' {
		p++
		negative := text[p] == '-'
		if negative || text[p] == '+' {
			p++
		}
		var exponent int
		if exponent, p = scanWhole(text, p); exponent < 0 {
			return 0, p, false
		}
		if negative {
			exponent = -exponent
		}
		power += exponent
	}
	value, ok = scale(mantissa, power)
	return math.Float64frombits(math.Float64bits(value) | sign), p, ok
}

// scanWhole reads one to nine digits at text[p:], or else returns -1.
func scanWhole(text []byte, p int) (value, end int) {
	start := p
	for ; text[p]-'0' <= 9; p++ {
		value = 10*value + int(text[p]-'0')
	}
	if uint(p-start-1) >= 9 {
		return -1, p
	}
	return value, p
}

// eightDigits converts eight characters at once, if all are digits, by adding
// neighbours into pairs, fours and the whole.
func eightDigits(word uint64) (value uint64, all bool) {
	const ones = 0x0101010101010101
	value = word - '0'*ones
	all = (value|(word+(0x7f-'9')*ones))&(0x80*ones) == 0
	value = (10*value + value>>8) & 0x00ff00ff00ff00ff
	value = (100*value + value>>16) & 0x0000ffff0000ffff
	return (10000*value + value>>32) & 0xffffffff, all
}

func significantDigits(number []byte) int {
	number = bytes.TrimLeft(number, "0.")
	return len(number) - bytes.Count(number, []byte("."))
}

// scale returns mantissa·10^power correctly rounded, unless that is too close to
// call. It follows Clinger (1990) and then Lemire (2021), with 64-bit powers.
func scale(mantissa uint64, power int) (value float64, ok bool) {
	switch {
	case mantissa == 0:
		return 0, true
	case mantissa < 1<<53 && 0 <= power && power <= maxExactPower:
		return float64(int64(mantissa)) * math.Pow10(power), true
	case mantissa < 1<<53 && -maxExactPower <= power && power < 0:
		return float64(int64(mantissa)) / math.Pow10(-power), true
	case power < -maxPower || power > maxPower:
		return 0, false
	}
	ten := powersOfTen()[power+maxPower]
	shift := bits.LeadingZeros64(mantissa)
	// The power is rounded down, so the true product lies in [high, high+2).
	high, _ := bits.Mul64(mantissa<<shift, ten.fraction)
	dropped := 10 + int(high>>63)
	half := uint64(1) << (dropped - 1)
	if tail := high & (2*half - 1); tail == half || tail == half-1 {
		return 0, false
	}
	rounded := (high>>(dropped-1) + 1) >> 1
	// The leading bit of rounded adds one to the exponent, or two after a carry.
	const bias = 1023 + 52 - 1
	return math.Float64frombits(uint64(ten.exponent+dropped-shift+bias)<<52 + rounded), true
}

// binaryPower is fraction·2^(exponent-64), with the top bit of fraction set.
type binaryPower struct {
	fraction uint64
	exponent int
}

var powersOfTen = sync.OnceValue(func() *[2*maxPower + 1]binaryPower {
	var table [2*maxPower + 1]binaryPower
	set := func(power int, numerator, denominator *big.Float) {
		x := new(big.Float).SetPrec(64).SetMode(big.ToZero).Quo(numerator, denominator)
		entry := &table[power+maxPower]
		entry.exponent = x.MantExp(x)
		entry.fraction, _ = x.SetMantExp(x, 64).Uint64()
	}
	one, exact := big.NewFloat(1), big.NewFloat(1).SetPrec(4*maxPower)
	for power := range maxPower + 1 {
		set(power, exact, one)
		set(-power, one, exact)
		exact.Mul(exact, big.NewFloat(10))
	}
	return &table
})

// parseValue reads one word as a number, or says why it is none.
func parseValue(word []byte, allowInf bool) (float64, *Error) {
	text := word
	if k := bytes.IndexAny(word, "dD"); k >= 0 { // Fortran's exponent
		text = bytes.Clone(word)
		text[k] = 'e'
	}
	value, err := strconv.ParseFloat(string(text), 64)
	switch {
	case bytes.HasPrefix(word, []byte("###")):
		return 0, hashedCell(word)
	case bytes.IndexByte(word, ',') >= 0:
		return 0, refuse("the value %s has a comma", quote(word)).mend("use a point for decimals, and no separator for thousands")
	case errors.Is(err, strconv.ErrSyntax) || bytes.ContainsAny(word, "_xX"):
		return 0, refuse("the value %s is not a decimal number", quote(word)).mend("write it like -1.5 or 2.5e-3")
	case math.IsNaN(value):
		return 0, refuse("the value %s is not a number", quote(word)).mend("find out why it was not computed")
	case allowInf:
	case err != nil:
		return 0, refuse("the value %s overflows a 64-bit float", quote(word)).mend("scale the data")
	case math.IsInf(value, 0):
		return 0, refuse("the value %s is infinite", quote(word)).mend("only bounds can be infinite")
	}
	return value, nil
}
