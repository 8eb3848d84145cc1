#include "go_asm.h"
#include "textflag.h"

// The kernels here work on tiles of 8 rows, whose addresses are in R8 to R15.

// POINT_ROWS sets R9 to R15 from R8. Rows past the last one repeat it, so that
// a short tile reads nothing that it should not.
#define NEXT_ROW(k, from, to, stride, left) \
	LEAQ    (from)(stride*8), to; \
	CMPQ    left, $k;             \
	CMOVQLE from, to

#define POINT_ROWS(stride, left) \
	NEXT_ROW(1, R8, R9, stride, left);   \
	NEXT_ROW(2, R9, R10, stride, left);  \
	NEXT_ROW(3, R10, R11, stride, left); \
	NEXT_ROW(4, R11, R12, stride, left); \
	NEXT_ROW(5, R12, R13, stride, left); \
	NEXT_ROW(6, R13, R14, stride, left); \
	NEXT_ROW(7, R14, R15, stride, left)

// EACH_ROW applies op to the address and the three sums of every row.
#define EACH_ROW(op) \
	op(0, R8, Z0, Z8, Z16);   \
	op(1, R9, Z1, Z9, Z17);   \
	op(2, R10, Z2, Z10, Z18); \
	op(3, R11, Z3, Z11, Z19); \
	op(4, R12, Z4, Z12, Z20); \
	op(5, R13, Z5, Z13, Z21); \
	op(6, R14, Z6, Z14, Z22); \
	op(7, R15, Z7, Z15, Z23)

#define ZERO1(k, row, a, b, c) VPXORQ a, a, a
#define ZERO2(k, row, a, b, c) VPXORQ a, a, a; VPXORQ b, b, b
#define ZERO3(k, row, a, b, c) VPXORQ a, a, a; VPXORQ b, b, b; VPXORQ c, c, c

// STEP takes entry AX of a row, times the rows of the strips in Z24 to Z26, from its sums.
#define STEP1(k, row, a, b, c) VFNMADD231PD.BCST (row)(AX*8), Z24, a

#define STEP2(k, row, a, b, c) \
	VBROADCASTSD (row)(AX*8), Z27; \
	VFNMADD231PD Z27, Z24, a;      \
	VFNMADD231PD Z27, Z25, b

#define STEP3(k, row, a, b, c) \
	STEP2(k, row, a, b, c); \
	VFNMADD231PD Z27, Z26, c

// ADD adds the sums of a row to the windows at R8 to R10, if the row is one of
// the CX that are left in the list at DI.
#define ADD_TO(window, sum) \
	VADDPD  (window)(AX*8), sum, sum; \
	VMOVUPD sum, (window)(AX*8)

#define ADD1(k, row, a, b, c) \
	CMPQ CX, $k;        \
	JLE  added;         \
	MOVL (4*k)(DI), AX; \
	ADD_TO(R8, a)

#define ADD2(k, row, a, b, c) ADD1(k, row, a, b, c); ADD_TO(R9, b)
#define ADD3(k, row, a, b, c) ADD2(k, row, a, b, c); ADD_TO(R10, c)

// FETCH asks for a row of the windows at R8 to R10 well before ADD needs it.
#define FETCH(k, row, a, b, c) \
	MOVL       (4*k)(DI), AX; \
	PREFETCHT0 (R8)(AX*8);    \
	PREFETCHT0 (R9)(AX*8);    \
	PREFETCHT0 (R10)(AX*8)

#define LOAD_WINDOWS MOVQ first-8(SP), R8; MOVQ second-16(SP), R9; MOVQ third-24(SP), R10

// func updateAVX512(c *float64, rows, windows []int32, a *float64, stride, depth int, strips *float64, stripLen int)
//
// Each tile of rows meets the strips three at a time, and meanwhile the next
// tile is fetched.
TEXT ·updateAVX512(SB), NOSPLIT, $56-96
	MOVQ rows_base+8(FP), DI
	MOVQ rows_len+16(FP), CX
	MOVQ a+56(FP), AX
	MOVQ AX, tile-32(SP)
	MOVQ stripLen+88(FP), DX
	SHLQ $3, DX

nextTile:
	MOVQ strips+80(FP), AX
	MOVQ AX, strip-40(SP)
	MOVQ windows_base+32(FP), AX
	MOVQ AX, window-48(SP)
	MOVQ windows_len+40(FP), AX
	MOVQ AX, left-56(SP)

nextWindows:
	// Four windows go as two pairs, since one alone is slower.
	MOVQ    left-56(SP), BX
	MOVQ    $2, AX
	CMPQ    BX, $4
	CMOVQEQ AX, BX
	MOVQ    window-48(SP), SI
	MOVQ    c+0(FP), R11
	MOVL    (SI), AX
	LEAQ    (R11)(AX*8), R8
	MOVQ    R8, R9
	MOVQ    R8, R10
	CMPQ    BX, $2
	JLT     placed
	MOVL    4(SI), AX
	LEAQ    (R11)(AX*8), R9
	JEQ     placed
	MOVL    8(SI), AX
	LEAQ    (R11)(AX*8), R10

placed:
	MOVQ R8, first-8(SP)
	MOVQ R9, second-16(SP)
	MOVQ R10, third-24(SP)
	CMPQ CX, $8
	JLT  fetched
	CMPQ depth+72(FP), $16
	JLT  fetched
	EACH_ROW(FETCH)

fetched:
	// AX runs from -depth up to 0, so the row addresses are those of their ends.
	MOVQ depth+72(FP), AX
	MOVQ tile-32(SP), R8
	LEAQ (R8)(AX*8), R8
	NEGQ AX
	MOVQ stride+64(FP), SI
	POINT_ROWS(SI, CX)
	MOVQ strip-40(SP), SI
	CMPQ BX, $2
	MOVQ R15, BX
	JLT  one
	JEQ  two
	EACH_ROW(ZERO3)
	PCALIGN $64

step3:
	VMOVUPD    (SI), Z24
	VMOVUPD    (SI)(DX*1), Z25
	VMOVUPD    (SI)(DX*2), Z26
	PREFETCHT0 (BX)
	EACH_ROW(STEP3)
	ADDQ       $64, SI
	ADDQ       $64, BX
	INCQ       AX
	JNZ        step3
	MOVQ       $3, BX
	LOAD_WINDOWS
	EACH_ROW(ADD3)
	JMP        added

two:
	EACH_ROW(ZERO2)
	PCALIGN $64

step2:
	VMOVUPD    (SI), Z24
	VMOVUPD    (SI)(DX*1), Z25
	PREFETCHT0 (BX)
	EACH_ROW(STEP2)
	ADDQ       $64, SI
	ADDQ       $64, BX
	INCQ       AX
	JNZ        step2
	MOVQ       $2, BX
	LOAD_WINDOWS
	EACH_ROW(ADD2)
	JMP        added

one:
	EACH_ROW(ZERO1)
	PCALIGN $64

step1:
	VMOVUPD    (SI), Z24
	PREFETCHT0 (BX)
	EACH_ROW(STEP1)
	ADDQ       $64, SI
	ADDQ       $64, BX
	INCQ       AX
	JNZ        step1
	MOVQ       $1, BX
	LOAD_WINDOWS
	EACH_ROW(ADD1)

added:
	LEAQ  (BX*4), AX
	ADDQ  AX, window-48(SP)
	MOVQ  BX, AX
	IMULQ DX, AX
	ADDQ  AX, strip-40(SP)
	SUBQ  BX, left-56(SP)
	JGT   nextWindows

	MOVQ stride+64(FP), AX
	SHLQ $6, AX
	ADDQ AX, tile-32(SP)
	ADDQ $32, DI
	SUBQ $8, CX
	JGT  nextTile
	VZEROUPPER
	RET

#define LOAD(k, row, a, b, c) VMOVUPD (row), a; PREFETCHT0 64(row)

// FETCH_OUTPUT asks for the same place in the next block of rows, SI bytes on.
#define FETCH_OUTPUT(k, row, a, b, c) PREFETCHT1 (row)(SI*1)

// SUBSTITUTE takes from each row its lane j times row j of the triangle at BX,
// unless the width in DX ends there.
#define SPREAD(k, row, a, b, c) VPERMPD a, Z25, b; VFNMADD231PD b, Z24, a

#define SUBSTITUTE(j) \
	CMPQ    DX, $(j+1);      \
	JLE     substituted;     \
	VMOVUPD (64*j)(BX), Z24; \
	EACH_ROW(SPREAD);        \
	VPSUBQ  Z28, Z25, Z25

// FINISH divides a row by the pivots, flushes it and stores the lanes in K1.
#define FINISH(k, row, a, b, c) \
	VMULPD    Z29, a, a;      \
	VANDPD    Z30, a, b;      \
	VCMPPD    $5, Z31, b, K2; \
	VMOVAPD.Z a, K2, a;       \
	VMOVUPD   a, K1, (row)

// func eliminateAVX512(x *float64, stride, rows int, c *float64, cStride, depth, width int, strip []float64, pivots *Pivots, floor float64)
//
// Repeated rows of a short tile store the same values again.
TEXT ·eliminateAVX512(SB), NOSPLIT, $8-96
	MOVQ         width+48(FP), CX
	MOVQ         CX, DX
	MOVL         $1, AX
	SHLL         CX, AX
	DECL         AX
	KMOVW        AX, K1
	MOVQ         pivots+80(FP), BX
	VMOVUPD      512(BX), Z29
	VPTERNLOGQ   $0xff, Z28, Z28, Z28 // -1 in every lane
	VPSRLQ       $1, Z28, Z30         // all but the sign
	VBROADCASTSD floor+88(FP), Z31
	MOVQ         rows+16(FP), CX
	MOVQ         c+24(FP), DI
	MOVQ         x+0(FP), AX
	MOVQ         depth+40(FP), SI
	LEAQ         (AX)(SI*8), AX
	MOVQ         AX, tile-8(SP)

nextTile:
	MOVQ DI, R8
	MOVQ cStride+32(FP), SI
	POINT_ROWS(SI, CX)
	EACH_ROW(LOAD)
	LEAQ (R15)(SI*8), DI
	MOVQ tile-8(SP), R8
	MOVQ stride+8(FP), SI
	POINT_ROWS(SI, CX)
	LEAQ (R15)(SI*8), SI
	MOVQ SI, tile-8(SP)
	MOVQ stride+8(FP), SI
	IMULQ $(8*const_RowBlock), SI
	EACH_ROW(FETCH_OUTPUT)
	MOVQ strip_base+56(FP), SI
	MOVQ depth+40(FP), AX
	NEGQ AX
	JZ   updated
	PCALIGN $64

step:
	VMOVUPD (SI), Z24
	EACH_ROW(STEP1)
	ADDQ    $64, SI
	INCQ    AX
	JNZ     step

updated:
	VPXORQ Z25, Z25, Z25
	SUBSTITUTE(0)
	SUBSTITUTE(1)
	SUBSTITUTE(2)
	SUBSTITUTE(3)
	SUBSTITUTE(4)
	SUBSTITUTE(5)
	SUBSTITUTE(6)

substituted:
	EACH_ROW(FINISH)
	SUBQ $8, CX
	JGT  nextTile
	VZEROUPPER
	RET

// POINT_LANE gives lane k the next row of a, at SI, if its bit in BX is set.
// Any other lane reads the first row, at CX, and is masked out later.
#define POINT_LANE(k, row, a, b, c) \
	MOVQ    CX, row;        \
	LEAQ    (SI)(DX*8), AX; \
	BTL     $k, BX;         \
	CMOVQCS SI, row;        \
	CMOVQCS AX, SI

// LOAD_SCALED also asks for the rows that follow, at DX, which are used next.
#define LOAD_SCALED(k, row, a, b, c) VMULPD.Z (row)(AX*8), Z24, K2, a; PREFETCHT0 (64*k)(DX)

#define STORE_LANES(k, row, a, b, c) VMOVAPD.Z b, K1, b; VMOVUPD b, (64*k)(DI)

#define INTERLEAVE(a, b, low, high) VUNPCKLPD b, a, low; VUNPCKHPD b, a, high
#define SHUFFLE(a, b, even, odd) VSHUFF64X2 $0x88, b, a, even; VSHUFF64X2 $0xdd, b, a, odd

// func packAVX512(strip, a *float64, stride, lanes int, scale *float64, depth int)
TEXT ·packAVX512(SB), NOSPLIT, $0-48
	MOVQ  strip+0(FP), DI
	MOVQ  a+8(FP), SI
	MOVQ  SI, CX
	MOVQ  stride+16(FP), DX
	MOVQ  lanes+24(FP), BX
	KMOVW BX, K1
	EACH_ROW(POINT_LANE)
	MOVQ SI, DX
	MOVQ  scale+32(FP), SI
	MOVQ  depth+40(FP), CX
	XORL  AX, AX
	KXNORW K2, K2, K2

nextBlock:
	CMPQ  CX, $8
	JGE   masked
	MOVL  $1, BX
	SHLL  CX, BX
	DECL  BX
	KMOVW BX, K2

masked:
	VMOVUPD.Z (SI)(AX*8), K2, Z24
	EACH_ROW(LOAD_SCALED)
	INTERLEAVE(Z0, Z1, Z8, Z9)
	INTERLEAVE(Z2, Z3, Z10, Z11)
	INTERLEAVE(Z4, Z5, Z12, Z13)
	INTERLEAVE(Z6, Z7, Z14, Z15)
	SHUFFLE(Z8, Z10, Z0, Z2)
	SHUFFLE(Z9, Z11, Z1, Z3)
	SHUFFLE(Z12, Z14, Z4, Z6)
	SHUFFLE(Z13, Z15, Z5, Z7)
	SHUFFLE(Z0, Z4, Z8, Z12)
	SHUFFLE(Z1, Z5, Z9, Z13)
	SHUFFLE(Z2, Z6, Z10, Z14)
	SHUFFLE(Z3, Z7, Z11, Z15)
	EACH_ROW(STORE_LANES)
	ADDQ      $512, DI
	ADDQ      $512, DX
	ADDQ      $8, AX
	SUBQ      $8, CX
	JGT       nextBlock
	VZEROUPPER
	RET
