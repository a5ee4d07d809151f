/* QEMU's micro:bit. The upper half of its RAM holds the requests, and the stand-in for flash. */
MEMORY
{
    FLASH : ORIGIN = 0x00000000, LENGTH = 256K
    RAM : ORIGIN = 0x20000000, LENGTH = 8K
}

ENTRY(reset)

TRANSMIT = 0x4000251C;

SECTIONS
{
    .text :
    {
        LONG(ORIGIN(RAM) + LENGTH(RAM))
        KEEP(*(.vectors))
        *(.text .text.*)
        *(.rodata .rodata.*)
        . = ALIGN(4);
    } > FLASH

    .data : ALIGN(4)
    {
        __data_start = .;
        *(.data .data.*)
        . = ALIGN(4);
        __data_end = .;
    } > RAM AT > FLASH
    __data_source = LOADADDR(.data);

    /* QEMU's RAM starts as zeros. */
    .bss (NOLOAD) : ALIGN(4)
    {
        *(.bss .bss.*)
        . = ALIGN(4);
    } > RAM

    /DISCARD/ : { *(.ARM.exidx .ARM.exidx.* .ARM.extab .ARM.extab.*) }
}
