//! The repulsion between all pairs of vertices, by the approximation of Barnes and Hut.

pub type Point = [f64; 2];

/// A square of points. Cells are stored in preorder, so a walk needs no stack.
struct Cell {
    centre: Point,
    mass: f64,
    /// The square of the distance beyond which the cell acts as one point.
    far: f64,
    /// The first cell after this one's descendants.
    next: usize,
}

pub struct Quadtree {
    cells: Vec<Cell>,
}

impl Quadtree {
    pub fn new(points: &[Point]) -> Self {
        let mut tree = Self { cells: Vec::with_capacity(2 * points.len()) };
        tree.add(&mut points.to_vec(), 0);
        tree
    }

    fn add(&mut self, points: &mut [Point], depth: usize) {
        if points.is_empty() {
            return;
        }
        let [low, high] = bounding_box(points.iter().copied());
        let side = (high[0] - low[0]).max(high[1] - low[1]);
        let mass = points.len() as f64;
        let is_leaf = side == 0.0 || depth == 40;
        let mean = |k: usize| points.iter().map(|at| at[k]).sum::<f64>() / mass;
        let centre = if is_leaf { points[0] } else { [mean(0), mean(1)] };
        let index = self.cells.len();
        self.cells.push(Cell {
            centre,
            mass,
            far: if is_leaf { 0.0 } else { 2.0 * side * side },
            next: 0,
        });
        if !is_leaf {
            let quadrant = |at: &Point| [0, 1].map(|k| 2.0 * at[k] > low[k] + high[k]);
            points.sort_by_key(quadrant);
            points
                .chunk_by_mut(|a, b| quadrant(a) == quadrant(b))
                .for_each(|part| self.add(part, depth + 1));
        }
        self.cells[index].next = self.cells.len();
    }

    /// The push on a point at `at`, of size 1/distance from every other point.
    pub fn repulsion(&self, at: Point) -> Point {
        let (mut force, mut index) = ([0.0; 2], 0);
        while let Some(cell) = self.cells.get(index) {
            let away = [at[0] - cell.centre[0], at[1] - cell.centre[1]];
            let squared = away[0] * away[0] + away[1] * away[1];
            if squared < cell.far {
                index += 1;
                continue;
            }
            let strength = cell.mass / (squared + 1e-9);
            force = [force[0] + strength * away[0], force[1] + strength * away[1]];
            index = cell.next;
        }
        force
    }
}

/// The lowest and the highest corner.
pub fn bounding_box(points: impl Iterator<Item = Point>) -> [Point; 2] {
    points.fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], at| {
        [[0, 1].map(|k| low[k].min(at[k])), [0, 1].map(|k| high[k].max(at[k]))]
    })
}
