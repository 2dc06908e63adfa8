"""The code that the lessons share. They import it from `optgap.course`."""
