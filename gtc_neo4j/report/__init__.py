"""The HTML report. It draws what an analysis found."""
