"""Passing states and events on to a microcontroller, with the C header that reads them, or to Lab Streaming Layer."""
