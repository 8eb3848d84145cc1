#include "go_asm.h"
#include "textflag.h"

// The assembler has no names for these instructions on pairs of float64. They
// take the numbers of vector registers, with the destination last.
#define ENCODE(opcode, m, n, d) WORD $((opcode) | (m)<<16 | (n)<<5 | (d))

// d = n + m, and d = n - m.
#define VECTOR_ADD(m, n, d) ENCODE(0x4E60D400, m, n, d)
#define VECTOR_SUB(m, n, d) ENCODE(0x4EE0D400, m, n, d)

// d = n·m, and d = n·m[lane].
#define VECTOR_MUL(m, n, d) ENCODE(0x6E60DC00, m, n, d)
#define VECTOR_MUL_LANE(m, lane, n, d) ENCODE(0x4FC09000 | (lane)<<11, m, n, d)

// d -= n·m[lane], rounded once.
#define VECTOR_MUL_SUB_LANE(m, lane, n, d) ENCODE(0x4FC05000 | (lane)<<11, m, n, d)

// d = (n[0] + n[1], m[0] + m[1]).
#define VECTOR_ADD_PAIRS(m, n, d) ENCODE(0x6E60D400, m, n, d)

#define ZERO(a, b, c, d) \
	VEOR a.B16, a.B16, a.B16; \
	VEOR b.B16, b.B16, b.B16; \
	VEOR c.B16, c.B16, c.B16; \
	VEOR d.B16, d.B16, d.B16

// NEXT_ROW steps R3 values on from a row, unless that row was the last of the
// R2 that are left. So a short tile reads nothing that it should not.
#define NEXT_ROW(k, from, to) \
	ADD  R3<<3, from, to; \
	CMP  $k, R2;          \
	CSEL LE, from, to, to

#define EACH_OF_FOUR(op) op(0, R8); op(1, R9); op(2, R10); op(3, R11)
#define EACH_OF_SIX(op) EACH_OF_FOUR(op); op(4, R12); op(5, R13)

#define STEP(k, row) \
	FMOVD (row)(R7<<3), F28;               \
	VECTOR_MUL_SUB_LANE(28, 0, 24, 4*k);   \
	VECTOR_MUL_SUB_LANE(28, 0, 25, 4*k+1); \
	VECTOR_MUL_SUB_LANE(28, 0, 26, 4*k+2); \
	VECTOR_MUL_SUB_LANE(28, 0, 27, 4*k+3)

// LOCATE points R7 at the place in R0 that the next index at R1 names, or
// leaves if row k is not among the R2 that are left.
#define LOCATE(k) \
	CMP    $k, R2;    \
	BLE    done;      \
	MOVW.P 4(R1), R7; \
	ADD    R7<<3, R0, R7

#define ADD_TO_WINDOW(k, row) \
	LOCATE(k);                                   \
	VLD1 (R7), [V24.D2, V25.D2, V26.D2, V27.D2]; \
	VECTOR_ADD(4*k, 24, 24);                     \
	VECTOR_ADD(4*k+1, 25, 25);                   \
	VECTOR_ADD(4*k+2, 26, 26);                   \
	VECTOR_ADD(4*k+3, 27, 27);                   \
	VST1 [V24.D2, V25.D2, V26.D2, V27.D2], (R7)

// func updateVector(c *float64, rows []int32, a *float64, stride, depth int, strip *float64)
//
// A tile is 6 rows of one window, in V0 to V23. R7 runs from -depth up to 0.
TEXT ·updateVector(SB), NOSPLIT, $0-64
	MOVD c+0(FP), R0
	MOVD rows_base+8(FP), R1
	MOVD rows_len+16(FP), R2
	MOVD a+32(FP), R8
	MOVD stride+40(FP), R3
	MOVD depth+48(FP), R4
	ADD  R4<<3, R8

nextTile:
	NEXT_ROW(1, R8, R9)
	NEXT_ROW(2, R9, R10)
	NEXT_ROW(3, R10, R11)
	NEXT_ROW(4, R11, R12)
	NEXT_ROW(5, R12, R13)
	ZERO(V0, V1, V2, V3)
	ZERO(V4, V5, V6, V7)
	ZERO(V8, V9, V10, V11)
	ZERO(V12, V13, V14, V15)
	ZERO(V16, V17, V18, V19)
	ZERO(V20, V21, V22, V23)
	MOVD strip+56(FP), R5
	NEG  R4, R7

step:
	VLD1.P 64(R5), [V24.D2, V25.D2, V26.D2, V27.D2]
	EACH_OF_SIX(STEP)
	ADDS   $1, R7
	BNE    step
	EACH_OF_SIX(ADD_TO_WINDOW)
	ADD    R3<<3, R13, R8
	SUBS   $6, R2
	BGT    nextTile

done:
	RET

// ELIMINATE takes lane k of the row, times the part of Upper's row k that is in
// a register, from one pair of the row.
#define ELIMINATE(k, upper, pair) VECTOR_MUL_SUB_LANE(k/2, k%2, upper, pair)

// SCALE divides a pair by its pivots, and flushes it as Flush does.
#define SCALE(pair) \
	VECTOR_MUL(4+pair, pair, pair); \
	VECTOR_ADD(8, pair, pair);      \
	VECTOR_SUB(8, pair, pair)

// func substituteVector(x *float64, stride, rows int, c *float64, cStride, width int, pivots *Pivots, bias float64)
//
// A row is in V0 to V3, Inverse in V4 to V7, and the pairs of Upper that reach
// above the diagonal in V16 to V31. Lanes beyond the width may hold anything:
// no step touches an earlier lane, and they are not stored.
TEXT ·substituteVector(SB), NOSPLIT, $0-64
	MOVD  x+0(FP), R0
	MOVD  stride+8(FP), R1
	MOVD  rows+16(FP), R2
	MOVD  c+24(FP), R3
	MOVD  cStride+32(FP), R4
	MOVD  width+40(FP), R5
	MOVD  pivots+48(FP), R6
	FMOVD bias+56(FP), F8
	VDUP  V8.D[0], V8.D2
	FLDPQ Pivots_Inverse(R6), (F4, F5)
	FLDPQ (Pivots_Inverse+32)(R6), (F6, F7)
	ADD   $Pivots_Upper, R6
	FLDPQ (R6), (F16, F17)
	FLDPQ 32(R6), (F18, F19)
	FLDPQ (1*64+16)(R6), (F20, F21)
	FMOVQ (1*64+48)(R6), F22
	FLDPQ (2*64+16)(R6), (F23, F24)
	FMOVQ (2*64+48)(R6), F25
	FLDPQ (3*64+32)(R6), (F26, F27)
	FLDPQ (4*64+32)(R6), (F28, F29)
	FMOVQ (5*64+48)(R6), F30
	FMOVQ (6*64+48)(R6), F31

nextRow:
	VLD1 (R3), [V0.D2, V1.D2, V2.D2, V3.D2]
	ELIMINATE(0, 16, 0); ELIMINATE(0, 17, 1); ELIMINATE(0, 18, 2); ELIMINATE(0, 19, 3)
	ELIMINATE(1, 20, 1); ELIMINATE(1, 21, 2); ELIMINATE(1, 22, 3)
	ELIMINATE(2, 23, 1); ELIMINATE(2, 24, 2); ELIMINATE(2, 25, 3)
	ELIMINATE(3, 26, 2); ELIMINATE(3, 27, 3)
	ELIMINATE(4, 28, 2); ELIMINATE(4, 29, 3)
	ELIMINATE(5, 30, 3)
	ELIMINATE(6, 31, 3)
	SCALE(0); SCALE(1); SCALE(2); SCALE(3)

	// Each bit of the width stores that many values.
	TBZ  $3, R5, four
	VST1 [V0.D2, V1.D2, V2.D2, V3.D2], (R0)
	B    stored

four:
	MOVD   R0, R7
	TBZ    $2, R5, two
	VST1.P [V0.D2, V1.D2], 32(R7)
	VMOV   V2.B16, V0.B16
	VMOV   V3.B16, V1.B16

two:
	TBZ    $1, R5, one
	VST1.P [V0.D2], 16(R7)
	VMOV   V1.B16, V0.B16

one:
	TBZ   $0, R5, stored
	FMOVD F0, (R7)

stored:
	ADD  R1<<3, R0
	ADD  R4<<3, R3
	SUBS $1, R2
	BGT  nextRow
	RET

// LANE points at the row for lane k and sets its mask, and moves R1 on if that
// lane is in use. A lane that is not reads the scales instead.
#define LANE(k, row, mask) \
	ADD   R3<<3, R1, R7;   \
	TST   $(1<<k), R2;     \
	CSEL  NE, R1, R4, row; \
	CSEL  NE, R7, R1, R1;  \
	CSETM NE, R7;          \
	VMOV  R7, mask

// PUT interleaves one lane of V0 and V1, scales the pair by that lane of V4, and
// stores it in the strip.
#define PUT(zip, lane, mask, to) \
	zip   V1.D2, V0.D2, V2.D2;      \
	VECTOR_MUL_LANE(4, lane, 2, 2); \
	VAND  mask.B16, V2.B16, V2.B16; \
	FMOVQ F2, (to)(R0)

// TRANSPOSE packs two entries of two rows into two rows of the strip.
#define TRANSPOSE(a, b, mask, to) \
	FMOVQ.P 16(a), F0;       \
	FMOVQ.P 16(b), F1;       \
	PUT(VZIP1, 0, mask, to); \
	PUT(VZIP2, 1, mask, to+64)

// COLLECT does so for one entry.
#define COLLECT(a, b, mask, to) \
	FMOVD (a), F0; \
	FMOVD (b), F1; \
	PUT(VZIP1, 0, mask, to)

#define EACH_PAIR(op) op(R8, R9, V16, 0); op(R10, R11, V17, 16); op(R12, R13, V18, 32); op(R14, R15, V19, 48)

// func packVector(strip, a *float64, stride, lanes int, scale *float64, depth int)
TEXT ·packVector(SB), NOSPLIT, $0-48
	MOVD strip+0(FP), R0
	MOVD a+8(FP), R1
	MOVD stride+16(FP), R3
	MOVD lanes+24(FP), R2
	MOVD scale+32(FP), R4
	MOVD depth+40(FP), R5
	LANE(0, R8, V16.D[0])
	LANE(1, R9, V16.D[1])
	LANE(2, R10, V17.D[0])
	LANE(3, R11, V17.D[1])
	LANE(4, R12, V18.D[0])
	LANE(5, R13, V18.D[1])
	LANE(6, R14, V19.D[0])
	LANE(7, R15, V19.D[1])
	LSR  $1, R5, R6
	CBZ  R6, one

two:
	FMOVQ.P 16(R4), F4
	EACH_PAIR(TRANSPOSE)
	ADD     $128, R0
	SUBS    $1, R6
	BNE     two

one:
	TBZ   $0, R5, done
	FMOVD (R4), F4
	EACH_PAIR(COLLECT)

done:
	RET

// The solve kernels take 4 rows at a time, at R8 to R11, and their R4 values by
// fours, then a two, then a one. Loading one value clears the other lane, so
// the same arithmetic serves it.

#define EACH_SUM(op) op(R8, V0, V4); op(R9, V1, V5); op(R10, V2, V6); op(R11, V3, V7)

#define DOT_FOUR(row, low, high) \
	FLDPQ.P 32(row), (F18, F19);    \
	VFMLA   V16.D2, V18.D2, low.D2; \
	VFMLA   V17.D2, V19.D2, high.D2

#define DOT_TWO(row, low, high) FMOVQ.P 16(row), F18; VFMLA V16.D2, V18.D2, low.D2
#define DOT_ONE(row, low, high) FMOVD.P 8(row), F18; VFMLA V16.D2, V18.D2, high.D2

#define SUBTRACT_SUM(k, row) \
	LOCATE(k);                    \
	VECTOR_ADD(4+k, k, 18);       \
	VECTOR_ADD_PAIRS(18, 18, 18); \
	FMOVD (R7), F16;              \
	FSUBD F18, F16;               \
	FMOVD F16, (R7)

// func scatterVector(y []float64, rows []int32, a, x []float64)
TEXT ·scatterVector(SB), NOSPLIT, $0-96
	MOVD y_base+0(FP), R0
	MOVD rows_base+24(FP), R1
	MOVD rows_len+32(FP), R2
	MOVD a_base+48(FP), R8
	MOVD a_len+56(FP), R7
	MOVD x_len+80(FP), R4
	CBZ  R7, done
	MOVD R4, R3

nextRows:
	NEXT_ROW(1, R8, R9)
	NEXT_ROW(2, R9, R10)
	NEXT_ROW(3, R10, R11)
	ZERO(V0, V1, V2, V3)
	ZERO(V4, V5, V6, V7)
	MOVD x_base+72(FP), R5
	LSR  $2, R4, R6
	CBZ  R6, two

four:
	FLDPQ.P 32(R5), (F16, F17)
	EACH_SUM(DOT_FOUR)
	SUBS    $1, R6
	BNE     four

two:
	TBZ     $1, R4, one
	FMOVQ.P 16(R5), F16
	EACH_SUM(DOT_TWO)

one:
	TBZ   $0, R4, summed
	FMOVD (R5), F16
	EACH_SUM(DOT_ONE)

summed:
	EACH_OF_FOUR(SUBTRACT_SUM)
	MOVD R11, R8 // the end of one row is the start of the next
	SUBS $4, R2
	BGT  nextRows

done:
	RET

// KNOWN broadcasts the entry of y for the k-th row from the end of the R2 that
// are left. A row that is not there keeps a weight of 0.
#define KNOWN(k, weight) \
	CMP    $k, R2;        \
	BLE    known;         \
	MOVW.W -4(R1), R7;    \
	ADD    R7<<3, R0, R7; \
	VLD1R  (R7), [weight.D2]

#define EACH_WEIGHT(op) op(R8, V0); op(R9, V1); op(R10, V2); op(R11, V3)

#define TAKE_FOUR(row, weight) \
	FLDPQ.W -32(row), (F18, F19);      \
	VFMLS   weight.D2, V18.D2, V16.D2; \
	VFMLS   weight.D2, V19.D2, V17.D2

#define TAKE_TWO(row, weight) FMOVQ.W -16(row), F18; VFMLS weight.D2, V18.D2, V16.D2
#define TAKE_ONE(row, weight) FMOVD.W -8(row), F18; VFMLS weight.D2, V18.D2, V16.D2

// func gatherVector(x, a []float64, rows []int32, y []float64)
//
// It goes from the last value to the first, the way that a backward solve moves
// through memory, so each pointer starts at an end.
TEXT ·gatherVector(SB), NOSPLIT, $0-96
	MOVD x_len+8(FP), R4
	MOVD a_base+24(FP), R8
	MOVD a_len+32(FP), R7
	MOVD rows_base+48(FP), R1
	MOVD rows_len+56(FP), R2
	MOVD y_base+72(FP), R0
	CBZ  R7, done
	ADD  R7<<3, R8
	ADD  R2<<2, R1
	NEG  R4, R3

nextRows:
	NEXT_ROW(1, R8, R9)
	NEXT_ROW(2, R9, R10)
	NEXT_ROW(3, R10, R11)
	ZERO(V0, V1, V2, V3)
	KNOWN(0, V0)
	KNOWN(1, V1)
	KNOWN(2, V2)
	KNOWN(3, V3)

known:
	MOVD x_base+0(FP), R5
	ADD  R4<<3, R5
	LSR  $2, R4, R6
	CBZ  R6, two

four:
	FLDPQ.W -32(R5), (F16, F17)
	EACH_WEIGHT(TAKE_FOUR)
	FSTPQ   (F16, F17), (R5)
	SUBS    $1, R6
	BNE     four

two:
	TBZ     $1, R4, one
	FMOVQ.W -16(R5), F16
	EACH_WEIGHT(TAKE_TWO)
	FMOVQ   F16, (R5)

one:
	TBZ     $0, R4, taken
	FMOVD.W -8(R5), F16
	EACH_WEIGHT(TAKE_ONE)
	FMOVD   F16, (R5)

taken:
	MOVD R11, R8
	SUBS $4, R2
	BGT  nextRows

done:
	RET
