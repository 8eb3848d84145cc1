#include "textflag.h"

// Registers: DI walks dst and CX counts its rows, R8 walks ptr, SI is index, DX is
// value and BX is x. AX is the entry in hand, and R9 the end of its row.

// Four words from masks+32-8k keep the first k lanes.
DATA masks<>+0(SB)/8, $-1
DATA masks<>+8(SB)/8, $-1
DATA masks<>+16(SB)/8, $-1
DATA masks<>+24(SB)/8, $-1
GLOBL masks<>(SB), RODATA|NOPTR, $64

// GATHER loads x at four indices into Y1. The gather instruction is slower on many processors.
#define GATHER \
	MOVL        (SI)(AX*4), R10;     \
	MOVL        4(SI)(AX*4), R11;    \
	VMOVSD      (BX)(R10*8), X1;     \
	VMOVHPD     (BX)(R11*8), X1, X1; \
	MOVL        8(SI)(AX*4), R10;    \
	MOVL        12(SI)(AX*4), R11;   \
	VMOVSD      (BX)(R10*8), X2;     \
	VMOVHPD     (BX)(R11*8), X2, X2; \
	VINSERTF128 $1, X2, Y1, Y1

// These put four terms in Y1.
#define PRODUCTS GATHER; VMULPD (DX)(AX*8), Y1, Y1
#define SINGLE_PRODUCTS GATHER; VCVTPS2PD (DX)(AX*4), Y2; VMULPD Y2, Y1, Y1
#define VALUES VMOVUPD (DX)(AX*8), Y1
#define MAGNITUDES VANDPD (DX)(AX*8), Y14, Y1
#define SCALED_MAGNITUDES PRODUCTS; VANDPD Y14, Y1, Y1

// FOLD combines the lanes of y into the first.
#define FOLD(combine, y, x) \
	VEXTRACTF128 $1, y, X1; \
	combine      X1, x, x;  \
	VUNPCKHPD    x, x, X1;  \
	combine      X1, x, x

// ROW combines the terms of the row at R8 into X0. R12 must point at masks+32.
#define ROW(terms, combine) \
	MOVL   (R8), AX;              \
	MOVL   4(R8), R9;             \
	VXORPD Y0, Y0, Y0;            \
	LEAQ   -4(R9), R13;           \
	CMPQ   AX, R13;               \
	JGE    last;                  \
whole:                            \
	terms;                        \
	combine Y1, Y0, Y0;           \
	ADDQ   $4, AX;                \
	CMPQ   AX, R13;               \
	JLT    whole;                 \
last:                             \
	terms;                        \
	SUBQ   R9, AX;                \
	VANDPD (R12)(AX*8), Y1, Y1;   \
	combine Y1, Y0, Y0;           \
	FOLD(combine, Y0, X0)

#define NEXT_ROW \
	ADDQ $8, DI; \
	ADDQ $4, R8; \
	DECQ CX;     \
	JNZ  row;    \
	VZEROUPPER

// ALL_BUT_SIGN makes Y14 the mask that leaves a magnitude.
#define ALL_BUT_SIGN \
	VPCMPEQQ Y14, Y14, Y14; \
	VPSRLQ   $1, Y14, Y14

#define ROW_ARGUMENTS \
	MOVQ dst_base+0(FP), DI; \
	MOVQ dst_len+8(FP), CX;  \
	MOVQ ptr+24(FP), R8;     \
	MOVQ index+32(FP), SI;   \
	MOVQ value+40(FP), DX;   \
	MOVQ x+48(FP), BX;       \
	LEAQ masks<>+32(SB), R12

#define VALUE_ARGUMENTS \
	MOVQ dst_base+0(FP), DI;  \
	MOVQ dst_len+8(FP), CX;   \
	MOVQ ptr+24(FP), R8;      \
	MOVQ value+32(FP), DX;    \
	LEAQ masks<>+32(SB), R12; \
	ALL_BUT_SIGN

// SCATTER adds the lanes of Y1 to x at four distinct indices.
#define SCATTER \
	VEXTRACTF128 $1, Y1, X2;          \
	MOVL         (SI)(AX*4), R10;     \
	MOVL         4(SI)(AX*4), R11;    \
	MOVL         8(SI)(AX*4), R12;    \
	MOVL         12(SI)(AX*4), R13;   \
	VMOVSD       (BX)(R10*8), X3;     \
	VMOVHPD      (BX)(R11*8), X3, X3; \
	VMOVSD       (BX)(R12*8), X4;     \
	VMOVHPD      (BX)(R13*8), X4, X4; \
	VADDPD       X1, X3, X3;          \
	VADDPD       X2, X4, X4;          \
	VMOVHPD      X4, (BX)(R13*8);     \
	VMOVSD       X4, (BX)(R12*8);     \
	VMOVHPD      X3, (BX)(R11*8);     \
	VMOVSD       X3, (BX)(R10*8)

// SUM_WITH_MAGNITUDES leaves the sum of CX terms in X0, and of their magnitudes in X3.
#define SUM_WITH_MAGNITUDES(terms) \
	ALL_BUT_SIGN;         \
	XORQ   AX, AX;        \
	VXORPD Y0, Y0, Y0;    \
	VXORPD Y3, Y3, Y3;    \
more:                     \
	terms;                \
	VADDPD Y1, Y0, Y0;    \
	VANDPD Y14, Y1, Y1;   \
	VADDPD Y1, Y3, Y3;    \
	ADDQ   $4, AX;        \
	CMPQ   AX, CX;        \
	JLT    more;          \
	FOLD(VADDPD, Y0, X0); \
	FOLD(VADDPD, Y3, X3); \
	VZEROUPPER

#define RUN_PRODUCTS VMOVUPD (BX)(AX*8), Y1; VMULPD (DX)(AX*8), Y1, Y1

TEXT ·productAVX2(SB), NOSPLIT, $0-56
	ROW_ARGUMENTS

row:
	ROW(PRODUCTS, VADDPD)
	VMOVSD X0, (DI)
	NEXT_ROW
	RET

TEXT ·maximaAVX2(SB), NOSPLIT, $0-40
	VALUE_ARGUMENTS

row:
	ROW(MAGNITUDES, VMAXPD)
	VMOVSD X0, (DI)
	NEXT_ROW
	RET

TEXT ·sumsAVX2(SB), NOSPLIT, $0-40
	VALUE_ARGUMENTS

row:
	ROW(VALUES, VADDPD)
	VMOVSD X0, (DI)
	NEXT_ROW
	RET

TEXT ·sizesAVX2(SB), NOSPLIT, $0-40
	VALUE_ARGUMENTS

row:
	ROW(MAGNITUDES, VADDPD)
	VMOVSD X0, (DI)
	NEXT_ROW
	RET

TEXT ·scaledMaximaAVX2(SB), NOSPLIT, $0-56
	ROW_ARGUMENTS
	ALL_BUT_SIGN

row:
	ROW(SCALED_MAGNITUDES, VMAXPD)
	VMOVSD X0, (DI)
	NEXT_ROW
	RET

TEXT ·forwardAVX2(SB), NOSPLIT, $0-64
	ROW_ARGUMENTS
	MOVQ omega+56(FP), R15

row:
	ROW(SINGLE_PRODUCTS, VADDPD)
	VMOVSD (DI), X1
	VSUBSD X0, X1, X1
	VMULSD (R15), X1, X1
	VMOVSD X1, (DI)
	ADDQ   $8, R15
	NEXT_ROW
	RET

TEXT ·formAVX2(SB), NOSPLIT, $0-64
	ROW_ARGUMENTS
	VXORPD X13, X13, X13

row:
	ROW(SINGLE_PRODUCTS, VADDPD)
	VFMADD231SD (DI), X0, X13
	NEXT_ROW
	MOVSD X13, sum+56(FP)
	RET

// It reads each row from its end, so that all of memory is read in one direction.
TEXT ·backwardAVX2(SB), NOSPLIT, $0-64
	ROW_ARGUMENTS
	MOVQ   omega+56(FP), R15
	VXORPD X14, X14, X14
	MOVL   (R8)(CX*4), AX

row:
	VMOVSD       -8(R15)(CX*8), X0
	VMULSD       -8(DI)(CX*8), X0, X0
	VMOVSD       X0, -8(DI)(CX*8)
	VSUBSD       X0, X14, X0
	VBROADCASTSD X0, Y0
	MOVL         -4(R8)(CX*4), R9
	JMP          enough

whole:
	VCVTPS2PD (DX)(AX*4), Y1
	VMULPD    Y0, Y1, Y1
	SCATTER

enough:
	SUBQ $4, AX
	CMPQ AX, R9
	JGE  whole
	ADDQ $4, AX
	JMP  any

one:
	DECQ        AX
	MOVL        (SI)(AX*4), R10
	VCVTSS2SD   (DX)(AX*4), X14, X1
	VFMADD213SD (BX)(R10*8), X0, X1
	VMOVSD      X1, (BX)(R10*8)

any:
	CMPQ AX, R9
	JGT  one
	DECQ CX
	JNZ  row
	VZEROUPPER
	RET

TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ  value_base+0(FP), DX
	MOVQ  value_len+8(FP), CX
	MOVQ  index+24(FP), SI
	MOVQ  x+32(FP), BX
	SUM_WITH_MAGNITUDES(PRODUCTS)
	MOVSD X0, dot+40(FP)
	MOVSD X3, terms+48(FP)
	RET

TEXT ·runDotAVX2(SB), NOSPLIT, $0-48
	MOVQ  value_base+0(FP), DX
	MOVQ  value_len+8(FP), CX
	MOVQ  x+24(FP), BX
	SUM_WITH_MAGNITUDES(RUN_PRODUCTS)
	MOVSD X0, dot+32(FP)
	MOVSD X3, terms+40(FP)
	RET

TEXT ·addRowAVX2(SB), NOSPLIT, $0-48
	MOVQ         value_base+0(FP), DX
	MOVQ         value_len+8(FP), CX
	MOVQ         index+24(FP), SI
	MOVQ         y+32(FP), BX
	VBROADCASTSD factor+40(FP), Y0
	XORQ         AX, AX

more:
	VMULPD (DX)(AX*8), Y0, Y1
	SCATTER
	ADDQ   $4, AX
	CMPQ   AX, CX
	JLT    more
	VZEROUPPER
	RET

TEXT ·addRunAVX2(SB), NOSPLIT, $0-40
	MOVQ         value_base+0(FP), DX
	MOVQ         value_len+8(FP), CX
	MOVQ         y+24(FP), BX
	VBROADCASTSD factor+32(FP), Y0
	XORQ         AX, AX

more:
	VMOVUPD     (BX)(AX*8), Y1
	VFMADD231PD (DX)(AX*8), Y0, Y1
	VMOVUPD     Y1, (BX)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         more
	VZEROUPPER
	RET

TEXT ·prefetchAVX2(SB), NOSPLIT, $0-40
	MOVQ index_base+0(FP), SI
	MOVQ index_len+8(FP), CX
	MOVQ x+24(FP), BX
	MOVQ size+32(FP), DX

more:
	MOVL       (SI), AX
	IMULQ      DX, AX
	PREFETCHT1 (BX)(AX*1)
	ADDQ       $4, SI
	DECQ       CX
	JNZ        more
	RET

// On a mesh each row waits for the one before. So the last result stays in X4, with
// its row in R15, and its term, whose entry goes to X3, is the last to be added.
// The compiler has too few registers for this loop.
TEXT ·relaxAVX2(SB), NOSPLIT, $0-104
	MOVQ   from+0(FP), CX
	MOVQ   ptr+16(FP), R8
	MOVQ   index+24(FP), SI
	MOVQ   value+32(FP), DX
	MOVQ   x+40(FP), BX
	MOVQ   q+48(FP), DI
	MOVQ   jacobi+56(FP), R11
	MOVQ   lower+64(FP), R12
	MOVQ   upper+72(FP), R13
	VMOVSD omega+80(FP), X10
	ALL_BUT_SIGN
	VXORPD X4, X4, X4
	VXORPD X11, X11, X11
	VXORPD X12, X12, X12
	MOVQ   $-1, R15
	MOVL   (R8)(CX*4), AX

row:
	MOVL   4(R8)(CX*4), R9
	VMOVSD (DI)(CX*8), X0
	VXORPD X3, X3, X3
	CMPQ   AX, R9
	JGE    move

entry:
	MOVL        (SI)(AX*4), R10
	VMOVSD      (DX)(AX*8), X1
	INCQ        AX
	CMPQ        R10, R15
	JEQ         link
	VFMADD231SD (BX)(R10*8), X1, X0
	CMPQ        AX, R9
	JLT         entry
	JMP         move

link:
	VMOVAPD X1, X3
	CMPQ    AX, R9
	JLT     entry

move:
	VMULSD       (R11)(CX*8), X10, X2
	VMOVSD       (BX)(CX*8), X5
	VMOVSD       (R12)(CX*8), X6
	VMOVSD       (R13)(CX*8), X7
	VMULSD       X2, X3, X3
	VFNMADD213SD X5, X2, X0
	VFNMADD231SD X4, X3, X0
	VMAXSD       X0, X6, X0          // in this order a NaN is kept
	VMINSD       X0, X7, X4
	VMOVSD       X4, (BX)(CX*8)
	VSUBSD       X5, X4, X5
	VANDPD       X14, X5, X5
	VADDSD       X5, X11, X11
	VMAXSD       X12, X5, X12
	MOVQ         CX, R15
	INCQ         CX
	CMPQ         CX, to+8(FP)
	JLT          row
	VMOVSD       X11, total+88(FP)
	VMOVSD       X12, largest+96(FP)
	VZEROUPPER
	RET
