"""What the template of a guide path says about its columns and settings."""

from jaxlayout.formats.sheets.explanations import Explanations

EXPLANATIONS: Explanations = {
    "cells": {
        "name": "A department. The vehicles' loop runs along the walls of these.",
        "outline": "Its corners in order, each as x y, with ; between them. Walls run along x or y.",
        "x": "In place of Outline: a rectangle's left side.",
        "y": "Its lower side.",
        "width": "Its size along x.",
        "height": "Its size along y.",
        "current_inside": "yes if today's loop runs around it.",
        "current_pickup": "Where loads leave it today, as x y: the middle of a stretch of its wall.",
        "current_delivery": "Where loads reach it today, as x y.",
    },
    "barred_walls": {
        "start": "One end, as x y.",
        "end": "The other end, as x y.",
    },
    "settings": {
        "tolerance": "Coordinates that differ by this much or less count as the same. Empty is a tiny share of the "
        "floor.",
        "current_clockwise": "yes if today's loop runs clockwise. Only with the Current columns of Cells.",
    },
}
