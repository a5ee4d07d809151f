//! Plain loops in place of the compiler's copying, clearing and dividing, whose quicker code takes
//! 1,200 bytes. The signature check copies much, so that goes in words; little is ever divided.
//! The names and registers are those of Arm's run-time ABI.

core::arch::global_asm!(
    r#"
    .macro function name
    .global \name
    .type \name, %function
    .thumb_func
\name:
    .endm

    @ Copies r2 bytes from r1 to r0: from the end, and in words if all three allow it.
    .section .text.copy, "ax"
    function __aeabi_memcpy8
    function __aeabi_memcpy4
    lsls r3, r2, #30
    bne 3f
    b 1f
0:  ldr r3, [r1, r2]
    str r3, [r0, r2]
1:  subs r2, #4
    bhs 0b
    bx lr
2:  ldrb r3, [r1, r2]
    strb r3, [r0, r2]
    function __aeabi_memcpy
3:  subs r2, #1
    bhs 2b
    bx lr

    @ Clears r1 bytes at r0: the odd bytes at the end, and then words.
    .section .text.clear, "ax"
    function __aeabi_memclr8
    function __aeabi_memclr4
    movs r2, #0
0:  lsls r3, r1, #30
    beq 2f
    subs r1, #1
    strb r2, [r0, r1]
    b 0b
1:  str r2, [r0, r1]
2:  subs r1, #4
    bhs 1b
    bx lr

    .section .text.clear_bytes, "ax"
    function __aeabi_memclr
    movs r2, #0
    b 1f
0:  strb r2, [r0, r1]
1:  subs r1, #1
    bhs 0b
    bx lr

    @ Divides r0 by r1, a bit at a time. It leaves the quotient in r0 and the remainder in r1.
    .section .text.divide, "ax"
    function __aeabi_uidivmod
    function __aeabi_uidiv
    movs r2, #0
    movs r3, #32
0:  adds r0, r0, r0
    adcs r2, r2
    cmp r2, r1
    blo 1f
    subs r2, r2, r1
    adds r0, #1
1:  subs r3, #1
    bne 0b
    movs r1, r2
    bx lr
    .purgem function
"#
);
