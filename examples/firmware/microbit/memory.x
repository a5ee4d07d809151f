/* The last 4 KiB of the 256 hold the settings. An image that shares the rest with a bootloader is
   given __image_start and __image_end by placement.rs. */
MEMORY
{
  FLASH : ORIGIN = DEFINED(__image_start) ? __image_start : 0,
          LENGTH = (DEFINED(__image_end) ? __image_end : 252K) - (DEFINED(__image_start) ? __image_start : 0)
  RAM   : ORIGIN = 0x20000000, LENGTH = 16K
}
