#include "go_asm.h"
#include "textflag.h"

// Reading 32 bytes from masks+32-8k selects the first k lanes.
DATA masks<>+0(SB)/8, $-1
DATA masks<>+8(SB)/8, $-1
DATA masks<>+16(SB)/8, $-1
DATA masks<>+24(SB)/8, $-1
GLOBL masks<>(SB), RODATA|NOPTR, $64

// NEXT_ROW steps DX values on from a row, unless that row was the last of the
// CX that are left. So a short tile reads nothing that it should not.
#define NEXT_ROW(k, from, to) \
	LEAQ    (from)(DX*8), to; \
	CMPQ    CX, $k;           \
	CMOVQLE from, to

#define EACH_ROW(op) \
	op(0, R8, Y0, Y1);  \
	op(1, R9, Y2, Y3);  \
	op(2, R10, Y4, Y5); \
	op(3, R11, Y6, Y7); \
	op(4, R12, Y8, Y9); \
	op(5, R13, Y10, Y11)

#define ZERO(k, row, low, high) VXORPD low, low, low; VXORPD high, high, high

#define STEP(k, row, low, high) \
	VBROADCASTSD (row)(AX*8), Y14; \
	VFNMADD231PD Y14, Y12, low;    \
	VFNMADD231PD Y14, Y13, high

#define ADD(k, row, low, high) \
	CMPQ    CX, $k;                   \
	JLE     done;                     \
	MOVL    (4*k)(DI), AX;            \
	VADDPD  (BX)(AX*8), low, low;     \
	VADDPD  32(BX)(AX*8), high, high; \
	VMOVUPD low, (BX)(AX*8);          \
	VMOVUPD high, 32(BX)(AX*8)

// func updateVector(c *float64, rows []int32, a *float64, stride, depth int, strip *float64)
//
// A tile is 6 rows of one window. AX runs from -depth up to 0.
TEXT ·updateVector(SB), NOSPLIT, $0-64
	MOVQ c+0(FP), BX
	MOVQ rows_base+8(FP), DI
	MOVQ rows_len+16(FP), CX
	MOVQ a+32(FP), R8
	MOVQ stride+40(FP), DX
	MOVQ depth+48(FP), AX
	LEAQ (R8)(AX*8), R8

nextTile:
	NEXT_ROW(1, R8, R9)
	NEXT_ROW(2, R9, R10)
	NEXT_ROW(3, R10, R11)
	NEXT_ROW(4, R11, R12)
	NEXT_ROW(5, R12, R13)
	EACH_ROW(ZERO)
	MOVQ strip+56(FP), SI
	MOVQ depth+48(FP), AX
	NEGQ AX
	PCALIGN $32

step:
	VMOVUPD (SI), Y12
	VMOVUPD 32(SI), Y13
	EACH_ROW(STEP)
	ADDQ    $64, SI
	INCQ    AX
	JNZ     step
	EACH_ROW(ADD)
	LEAQ    (R13)(DX*8), R8
	ADDQ    $24, DI
	SUBQ    $6, CX
	JGT     nextTile

done:
	VZEROUPPER
	RET

// LOW_STEP and HIGH_STEP take lane k of a row, times row k of Upper, from its later lanes.
#define HIGH_STEP(k, half) \
	VPERMPD      $(0x55*(k&3)), half, Y2; \
	VFNMADD231PD (64*k+32)(DI), Y2, Y1

#define LOW_STEP(k) \
	HIGH_STEP(k, Y0); \
	VFNMADD231PD (64*k)(DI), Y2, Y0

#define SCALE(inverse, half) \
	VFMADD213PD Y15, inverse, half; \
	VSUBPD      Y15, half, half

#define STOP_AT(width, label) CMPQ R10, $width; JEQ label

// func substituteVector(x *float64, stride, rows int, c *float64, cStride, width int, pivots *Pivots, bias float64)
//
// A row is in Y0 and Y1. Lanes beyond the width may hold anything, so they take no step.
TEXT ·substituteVector(SB), NOSPLIT, $0-64
	MOVQ         x+0(FP), BX
	MOVQ         stride+8(FP), R8
	MOVQ         rows+16(FP), CX
	MOVQ         c+24(FP), SI
	MOVQ         cStride+32(FP), R9
	MOVQ         width+40(FP), R10
	MOVQ         pivots+48(FP), DI
	VBROADCASTSD bias+56(FP), Y15
	VMOVUPD      Pivots_Inverse(DI), Y13
	VMOVUPD      (Pivots_Inverse+32)(DI), Y14

nextRow:
	VMOVUPD (SI), Y0
	VMOVUPD 32(SI), Y1
	MOVQ    BX, AX
	STOP_AT(1, narrow)
	LOW_STEP(0)
	STOP_AT(2, narrow)
	LOW_STEP(1)
	STOP_AT(3, narrow)
	LOW_STEP(2)
	STOP_AT(4, wide)
	HIGH_STEP(3, Y0)
	STOP_AT(5, wide)
	HIGH_STEP(4, Y1)
	STOP_AT(6, wide)
	HIGH_STEP(5, Y1)
	STOP_AT(7, wide)
	HIGH_STEP(6, Y1)
	SCALE(Y13, Y0)
	SCALE(Y14, Y1)
	VMOVUPD Y0, (AX)
	VMOVUPD Y1, 32(AX)
	JMP     stored

narrow:
	SCALE(Y13, Y0)
	JMP pair

wide:
	SCALE(Y13, Y0)
	VMOVUPD Y0, (AX)
	ADDQ    $32, AX
	VMOVAPD Y1, Y0
	SCALE(Y14, Y0)

pair:
	TESTQ        $2, R10
	JZ           single
	VMOVUPD      X0, (AX)
	ADDQ         $16, AX
	VEXTRACTF128 $1, Y0, X0

single:
	TESTQ  $1, R10
	JZ     stored
	VMOVSD X0, (AX)

stored:
	LEAQ (BX)(R8*8), BX
	LEAQ (SI)(R9*8), SI
	DECQ CX
	JGT  nextRow
	VZEROUPPER
	RET

// LANE points at the row for lane k, and moves SI on if that lane is in use.
// A lane that is not reads the scales instead, and is masked.
#define LANE(k, row) \
	LEAQ    (SI)(DX*8), AX; \
	MOVQ    BX, row;        \
	TESTQ   $(1<<k), CX;    \
	CMOVQNE SI, row;        \
	CMOVQNE AX, SI

// TRANSPOSE packs two entries of four rows into two rows of half a strip.
#define TRANSPOSE(a, b, c, d, mask, to) \
	VMOVUPD     (a)(AX*8), X0;         \
	VMOVUPD     (b)(AX*8), X1;         \
	VINSERTF128 $1, (c)(AX*8), Y0, Y0; \
	VINSERTF128 $1, (d)(AX*8), Y1, Y1; \
	VUNPCKLPD   Y1, Y0, Y2;            \
	VUNPCKHPD   Y1, Y0, Y3;            \
	PUT(Y2, Y4, mask, to);             \
	PUT(Y3, Y5, mask, to+64)

// COLLECT does so for one entry.
#define COLLECT(a, b, c, d, mask, to) \
	VMOVSD      (a)(AX*8), X0;     \
	VMOVSD      (c)(AX*8), X1;     \
	VMOVHPD     (b)(AX*8), X0, X0; \
	VMOVHPD     (d)(AX*8), X1, X1; \
	VINSERTF128 $1, X1, Y0, Y2;    \
	PUT(Y2, Y4, mask, to)

#define PUT(half, scale, mask, to) \
	VANDPD  mask, half, half;  \
	VMULPD  scale, half, half; \
	VMOVUPD half, (to)(DI)

DATA laneBits<>+0(SB)/4, $0x08040201
DATA laneBits<>+4(SB)/4, $0x80402010
GLOBL laneBits<>(SB), RODATA|NOPTR, $8

#define MASK(half, mask) \
	VPMOVZXBQ laneBits<>+4*half(SB), Y1; \
	VPAND     Y0, Y1, mask;              \
	VPCMPEQQ  Y1, mask, mask

// func packVector(strip, a *float64, stride, lanes int, scale *float64, depth int)
TEXT ·packVector(SB), NOSPLIT, $0-48
	VPBROADCASTQ lanes+24(FP), Y0
	MASK(0, Y14)
	MASK(1, Y15)
	MOVQ         strip+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         stride+16(FP), DX
	MOVQ         lanes+24(FP), CX
	MOVQ         scale+32(FP), BX
	LANE(0, R8)
	LANE(1, R9)
	LANE(2, R10)
	LANE(3, R11)
	LANE(4, R12)
	LANE(5, R13)
	LANE(6, R14)
	LANE(7, R15)
	MOVQ         depth+40(FP), CX
	DECQ         CX
	XORL         AX, AX
	JMP          more

pair:
	VBROADCASTSD (BX)(AX*8), Y4
	VBROADCASTSD 8(BX)(AX*8), Y5
	TRANSPOSE(R8, R9, R10, R11, Y14, 0)
	TRANSPOSE(R12, R13, R14, R15, Y15, 32)
	ADDQ         $128, DI
	ADDQ         $2, AX

more:
	CMPQ         AX, CX
	JLT          pair
	JGT          done
	VBROADCASTSD (BX)(AX*8), Y4
	COLLECT(R8, R9, R10, R11, Y14, 0)
	COLLECT(R12, R13, R14, R15, Y15, 32)

done:
	VZEROUPPER
	RET

// The solve kernels take 4 rows at a time, at R8 to R11. They wait on memory,
// so wider vectors would gain nothing.

// SPLIT_WIDTH divides the DX values of a row into R12 in whole vectors and a
// tail of 1 to 4, which Y15 selects.
#define SPLIT_WIDTH \
	LEAQ    -1(DX), R12;      \
	ANDQ    $-4, R12;         \
	MOVQ    R12, AX;          \
	SUBQ    DX, AX;           \
	LEAQ    masks<>(SB), R13; \
	VMOVUPD 32(R13)(AX*8), Y15

#define EACH_OF_FOUR(op) op(0, R8, Y0); op(1, R9, Y1); op(2, R10, Y2); op(3, R11, Y3)

// AHEAD is how many bytes before their use the factors are fetched.
#define AHEAD 4096

#define DOT(k, row, sum) VFMADD231PD (row)(AX*8), Y4, sum
#define DOT_TAIL(k, row, sum) VMASKMOVPD (row)(R12*8), Y15, Y5; VMULPD Y5, Y14, sum

#define SUBTRACT(k, sum) \
	CMPQ   CX, $k;         \
	JLE    done;           \
	MOVL   (4*k)(DI), AX;  \
	VMOVSD (BX)(AX*8), X4; \
	VSUBSD sum, X4, X4;    \
	VMOVSD X4, (BX)(AX*8)

// func scatterVector(y []float64, rows []int32, a, x []float64)
TEXT ·scatterVector(SB), NOSPLIT, $0-96
	MOVQ       y_base+0(FP), BX
	MOVQ       rows_base+24(FP), DI
	MOVQ       rows_len+32(FP), CX
	MOVQ       a_base+48(FP), R8
	MOVQ       x_base+72(FP), SI
	MOVQ       x_len+80(FP), DX
	CMPQ       a_len+56(FP), $0
	JEQ        done
	SPLIT_WIDTH
	VMASKMOVPD (SI)(R12*8), Y15, Y14

nextRows:
	NEXT_ROW(1, R8, R9)
	NEXT_ROW(2, R9, R10)
	NEXT_ROW(3, R10, R11)
	LEAQ       AHEAD(R11), R13
	PREFETCHT0 (R13)
	PREFETCHT0 64(R13)
	EACH_OF_FOUR(DOT_TAIL)
	XORL       AX, AX
	TESTQ      R12, R12
	JZ         summed

step:
	ADDQ       $128, R13
	PREFETCHT0 (R13)
	PREFETCHT0 64(R13)
	VMOVUPD    (SI)(AX*8), Y4
	EACH_OF_FOUR(DOT)
	ADDQ       $4, AX
	CMPQ       AX, R12
	JLT        step

summed:
	VHADDPD      Y1, Y0, Y0
	VHADDPD      Y3, Y2, Y2
	VEXTRACTF128 $1, Y0, X1
	VEXTRACTF128 $1, Y2, X3
	VADDPD       X1, X0, X0
	VADDPD       X3, X2, X2
	VUNPCKHPD    X0, X0, X1
	VUNPCKHPD    X2, X2, X3
	SUBTRACT(0, X0)
	SUBTRACT(1, X1)
	SUBTRACT(2, X2)
	SUBTRACT(3, X3)
	LEAQ         (R11)(DX*8), R8
	ADDQ         $16, DI
	SUBQ         $4, CX
	JGT          nextRows

done:
	VZEROUPPER
	RET

// KNOWN broadcasts the entry of y for the k-th row from the end of the CX that
// are left. A row that is not there keeps a weight of 0.
#define KNOWN(k, row, weight) \
	CMPQ         CX, $k;                 \
	JLE          known;                  \
	MOVL         (-4*k-4)(DI)(CX*4), AX; \
	VBROADCASTSD (BX)(AX*8), weight

#define NO_WEIGHT(k, row, weight) VXORPD weight, weight, weight
#define TAKE(k, row, weight) VFNMADD231PD (row)(AX*8), weight, Y4

// func gatherVector(x, a []float64, rows []int32, y []float64)
//
// It goes from the last row to the first, the way that a backward solve moves
// through memory. The tail of x stays in registers.
TEXT ·gatherVector(SB), NOSPLIT, $0-96
	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), DX
	MOVQ   a_base+24(FP), R8
	MOVQ   a_len+32(FP), CX
	TESTQ  CX, CX
	JZ     done
	SUBQ   DX, CX
	LEAQ   (R8)(CX*8), R8
	MOVQ   rows_base+48(FP), DI
	MOVQ   rows_len+56(FP), CX
	MOVQ   y_base+72(FP), BX
	SPLIT_WIDTH
	MOVQ   DX, R14
	NEGQ   DX
	VXORPD Y14, Y14, Y14

nextRows:
	NEXT_ROW(1, R8, R9)
	NEXT_ROW(2, R9, R10)
	NEXT_ROW(3, R10, R11)
	EACH_OF_FOUR(NO_WEIGHT)
	EACH_OF_FOUR(KNOWN)

known:
	LEAQ        -AHEAD(R11), R13
	PREFETCHT0  (R13)
	PREFETCHT0  -64(R13)
	VMASKMOVPD  (R8)(R12*8), Y15, Y4
	VMASKMOVPD  (R9)(R12*8), Y15, Y5
	VMASKMOVPD  (R10)(R12*8), Y15, Y6
	VMASKMOVPD  (R11)(R12*8), Y15, Y7
	VMULPD      Y0, Y4, Y4
	VFMADD231PD Y1, Y5, Y4
	VFMADD231PD Y2, Y6, Y4
	VFMADD231PD Y3, Y7, Y4
	VADDPD      Y4, Y14, Y14
	MOVQ        R12, AX
	TESTQ       AX, AX
	JZ          taken

step:
	SUBQ       $128, R13
	PREFETCHT0 (R13)
	PREFETCHT0 -64(R13)
	SUBQ       $4, AX
	VMOVUPD    (SI)(AX*8), Y4
	EACH_OF_FOUR(TAKE)
	VMOVUPD    Y4, (SI)(AX*8)
	JNZ        step

taken:
	LEAQ (R11)(DX*8), R8
	SUBQ $4, CX
	JGT  nextRows

	// The tail is stored a value at a time, since its neighbours may belong to
	// another thread and masked stores are slow on some processors.
tail:
	VMOVSD  (SI)(R12*8), X4
	VSUBSD  X14, X4, X4
	VMOVSD  X4, (SI)(R12*8)
	VPERMPD $0x39, Y14, Y14
	INCQ    R12
	CMPQ    R12, R14
	JLT     tail

done:
	VZEROUPPER
	RET
