//! Orders among definitions. Nothing here recurses, since a chain of types may be of any length.

use alloc::vec;
use alloc::vec::Vec;

/// For each node, the nodes that it leads to.
pub type Edges = [Vec<usize>];

/// The nodes that `start` leads to and that are not `seen` yet, as each is entered and as it is left.
fn walk(edges: &Edges, start: usize, seen: &mut [bool]) -> (Vec<usize>, Vec<usize>) {
    let (mut entered, mut left, mut path) = (Vec::new(), Vec::new(), Vec::new());
    let mut next = Some(start);
    loop {
        if let Some(node) = next.filter(|&node| !seen[node]) {
            seen[node] = true;
            entered.push(node);
            path.push((node, edges[node].iter()));
        }
        let Some((_, onward)) = path.last_mut() else {
            return (entered, left);
        };
        next = onward.next().copied();
        if next.is_none() {
            left.extend(path.pop().map(|(node, _)| node));
        }
    }
}

/// Node 0 and all that it leads to, depth first.
pub fn reachable(edges: &Edges) -> Vec<usize> {
    walk(edges, 0, &mut vec![false; edges.len()]).0
}

/// The groups of nodes that all lead to one another, each after the groups that it leads to.
///
/// This is Kosaraju's algorithm for strongly connected components.
pub fn components(edges: &Edges) -> Vec<Vec<usize>> {
    let mut reversed = vec![Vec::new(); edges.len()];
    for (from, targets) in edges.iter().enumerate() {
        targets.iter().for_each(|&to| reversed[to].push(from));
    }
    let mut seen = vec![false; edges.len()];
    let nodes = (0..edges.len()).rev();
    let finished: Vec<_> = nodes.flat_map(|node| walk(&reversed, node, &mut seen).1).collect();
    seen.fill(false);
    let groups = finished.into_iter().rev().map(|node| walk(edges, node, &mut seen).0);
    groups.filter(|group| !group.is_empty()).collect()
}

/// Whether the nodes of a component lead back to themselves.
pub fn is_cycle(edges: &Edges, component: &[usize]) -> bool {
    !matches!(component, [only] if !edges[*only].contains(only))
}
