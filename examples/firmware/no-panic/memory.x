/* No real chip: the image is linked, never run. */
MEMORY
{
  FLASH : ORIGIN = 0, LENGTH = 16M
  RAM   : ORIGIN = 0x20000000, LENGTH = 1M
}
