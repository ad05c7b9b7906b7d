//! One level of the Louvain method (Blondel, Guillaume, Lambiotte and Lefebvre): nodes move to the
//! neighbouring community that raises the modularity most.

use crate::Flow;

const MOST_PASSES: usize = 8;

/// The community of each node. `edges` lists each node's neighbours, with weights, and may repeat them.
/// No community grows beyond `largest`, as a sum of `sizes`.
pub(super) fn communities(
    edges: &[Vec<(u32, f32)>],
    sizes: &[usize],
    largest: usize,
    checkpoint: impl Fn() -> Flow,
) -> Flow<Vec<usize>> {
    let degrees: Vec<f64> =
        edges.iter().map(|list| list.iter().map(|edge| f64::from(edge.1)).sum()).collect();
    let total: f64 = degrees.iter().sum();
    let mut homes: Vec<_> = (0..edges.len()).collect();
    let (mut volumes, mut filled) = (degrees.clone(), sizes.to_vec());
    let (mut ties, mut touched) = (vec![0.0; edges.len()], Vec::new());
    for _ in 0..MOST_PASSES {
        let mut has_moved = false;
        for (node, list) in edges.iter().enumerate().filter(|(_, list)| !list.is_empty()) {
            checkpoint()?;
            let old = homes[node];
            volumes[old] -= degrees[node];
            filled[old] -= sizes[node];
            for &(other, weight) in list {
                ties[homes[other as usize]] += f64::from(weight);
                touched.push(homes[other as usize]);
            }
            let gain = |home: usize| ties[home] - degrees[node] * volumes[home] / total;
            let roomy = touched.iter().copied().filter(|&home| filled[home] + sizes[node] <= largest);
            let new = roomy.fold(old, |best, home| if gain(home) > gain(best) { home } else { best });
            touched.drain(..).for_each(|home| ties[home] = 0.0);
            volumes[new] += degrees[node];
            filled[new] += sizes[node];
            homes[node] = new;
            has_moved |= new != old;
        }
        if !has_moved {
            break;
        }
    }
    Ok(homes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_triangles_on_a_bridge_stay_apart() {
        let mut edges = vec![Vec::new(); 7];
        for (a, b) in [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3)] {
            edges[a as usize].push((b, 1.0));
            edges[b as usize].push((a, 1.0));
        }
        let runs = |largest| {
            communities(&edges, &[1; 7], largest, || Ok(()))
                .unwrap()
                .chunk_by(PartialEq::eq)
                .map(<[_]>::len)
                .collect::<Vec<_>>()
        };
        assert_eq!(runs(7), [3, 3, 1]);
        assert_eq!(runs(1), [1; 7]);
    }
}
