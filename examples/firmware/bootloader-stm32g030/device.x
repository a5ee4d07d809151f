/* cortex-m-rt includes this for the names of interrupts. The bootloader has none. */
