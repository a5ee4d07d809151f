/* The bootloader's seven pages. src/main.rs has the rest of the layout. */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 14K
  RAM   : ORIGIN = 0x20000000, LENGTH = 8K
}
