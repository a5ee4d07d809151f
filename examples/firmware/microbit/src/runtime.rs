//! Small versions of the routines that the compiler calls by itself, and of the vector table.
//!
//! The toolchain's take 1.4 KB to be quick on long copies and large quotients, which are rare here.
//! Its symbols are weak, so the linker prefers the ones here.

core::arch::global_asm!(
    r"
    .syntax unified
    .macro routine name
        .global \name
        .type \name, %function
        .thumb_func
        \name:
    .endm

    @ Copies r2 bytes from r1 to r0.
    .section .text.__aeabi_memcpy
    routine __aeabi_memcpy
    routine __aeabi_memcpy4
    routine __aeabi_memcpy8
        b     2f
    1:  ldrb  r3, [r1, r2]
        strb  r3, [r0, r2]
    2:  subs  r2, #1
        bhs   1b
        bx    lr

    @ Zeroes r1 bytes at r0.
    .section .text.__aeabi_memclr
    routine __aeabi_memclr4
    routine __aeabi_memclr8
        lsls  r2, r1, #30
        bne   3f
        b     2f
    1:  str   r2, [r0, r1]
    2:  subs  r1, #4
        bhs   1b
        bx    lr
    routine __aeabi_memclr
    3:
        movs  r2, #0
        b     2f
    1:  strb  r2, [r0, r1]
    2:  subs  r1, #1
        bhs   1b
        bx    lr

    @ Divides r0 by r1, which Rust never lets be 0: the quotient in r0, the remainder in r1.
    .section .text.__aeabi_uidivmod
    routine __aeabi_uidiv
    routine __aeabi_uidivmod
        lsrs  r2, r1, #16   @ Most divisors and quotients have 16 bits, and those take a short cut.
        bne   3f
        lsrs  r2, r0, #16
        cmp   r2, r1
        bhs   3f
        lsls  r1, #15       @ The remainder moves up through r0, and the quotient follows it in.
        movs  r2, #2
    1:  .rept 8
        cmp   r0, r1
        blo   2f
        subs  r0, r1
    2:  adcs  r0, r0
        .endr
        subs  r2, #1
        bne   1b
        lsrs  r1, r0, #16
        uxth  r0, r0
        bx    lr
    3:  movs  r3, #1        @ Raise the divisor, and with it the quotient's next bit.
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

/// Interrupts stay masked and only end a sleep, so the vector table can end after the first.
#[cfg(not(feature = "interrupts"))]
#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [u32; 1] = [0];
