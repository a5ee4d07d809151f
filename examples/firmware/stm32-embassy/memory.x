/* The last 4 KiB of the 128 hold the settings. */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 124K
  RAM   : ORIGIN = 0x20000000, LENGTH = 36K
}
