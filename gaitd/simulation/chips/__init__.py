"""Chips at register level, written from their register maps. They share no constant with the drivers."""
