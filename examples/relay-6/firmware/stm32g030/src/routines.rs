//! Small versions of the routines that the compiler calls by itself. Delete this if flash is plenty.
//!
//! The toolchain's take 1.6 KB to be quick on long copies and large quotients, which are rare here.
//! Its symbols are weak, so the linker prefers these.

core::arch::global_asm!(
    r"
    .syntax unified
    .macro routines first, others:vararg
        .section .text.\first
        .irp name, \first, \others
            .global \name
            .type \name, %function
            .thumb_func
            \name:
        .endr
    .endm

    @ Copies r2 bytes from r1 to r0.
    routines __aeabi_memcpy, __aeabi_memcpy4, __aeabi_memcpy8
        b     2f
    1:  ldrb  r3, [r1, r2]
        strb  r3, [r0, r2]
    2:  subs  r2, #1
        bhs   1b
        bx    lr

    @ Zeroes r1 bytes at r0.
    routines __aeabi_memclr, __aeabi_memclr4, __aeabi_memclr8
        movs  r2, #0
        b     2f
    1:  strb  r2, [r0, r1]
    2:  subs  r1, #1
        bhs   1b
        bx    lr

    @ Divides r0 by r1, which Rust never lets be 0: the quotient in r0, the remainder in r1.
    routines __aeabi_uidiv, __aeabi_uidivmod
        movs  r3, #1        @ Raise the divisor, and with it the quotient's next bit.
        lsrs  r2, r0, #1
        b     2f
    1:  lsls  r1, #1
        lsls  r3, #1
    2:  cmp   r1, r2
        bls   1b
        movs  r2, #0        @ Lower it again, and subtract it wherever it fits.
    1:  cmp   r0, r1
        blo   2f
        subs  r0, r1
        orrs  r2, r3
    2:  lsrs  r1, #1
        lsrs  r3, #1
        bne   1b
        movs  r1, r0
        movs  r0, r2
        bx    lr
    "
);
