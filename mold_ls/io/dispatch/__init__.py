"""The parts of a dispatch list: its layout, how names and times survive a spreadsheet, and the records it carries."""
