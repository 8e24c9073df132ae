"""Reads price files as people have them.

bytes -> text -> cells -> layout -> columns -> records (dates, numbers) -> history, ranges
"""
