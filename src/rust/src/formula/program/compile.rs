//! From a graph to a program. A register is used again once nothing needs its value.

use super::Program;
use crate::formula::recurrence::Recurrence;
use crate::formula::rows::body::Body;
use crate::formula::rows::repeat::Loop;
use crate::formula::term::Term;
use crate::operation::{Id, Op};
use rustc_hash::FxHashMap;

impl Program {
    pub fn new(root: Term) -> Program {
        let graph = root.graph;
        let (mut order, mut bodies) = (graph.needed_by(root.id), FxHashMap::default());
        order.retain(|&id| graph.node(id).rows == 0 && !matches!(graph.node(id).op, Op::Pair(..)));
        let mut uses = vec![0u32; root.id as usize + 1];
        for &id in &order {
            let mut count = |operand: Id| uses[operand as usize] += 1;
            let (body, results) = match graph.node(id).op {
                Op::Fold(_, row, _) => Body::of_all(graph, &[row]),
                Op::Recurrence(added, initial, _) => {
                    // A memory's registers are never freed.
                    count(id);
                    Body::of_all(graph, &[graph.items(added), graph.items(initial)].concat())
                }
                op => {
                    op.operands().for_each(count);
                    continue;
                }
            };
            body.hoisted.iter().copied().for_each(count);
            bodies.insert(id, (body, results));
        }
        let mut home = vec![0; uses.len()];
        let (mut free, mut registers) = (Vec::with_capacity(8), 0);
        let (mut steps, mut loops, mut recurrences) =
            (Vec::with_capacity(order.len()), Vec::new(), Vec::new());
        for id in order {
            let op = graph.node(id).op;
            let reused = if matches!(op, Op::Recurrence(..)) { None } else { free.pop() };
            let to = reused.unwrap_or_else(|| {
                registers += 1;
                registers - 1
            });
            home[id as usize] = to;
            let mut consume = |operand: Id| {
                uses[operand as usize] -= 1;
                if uses[operand as usize] == 0 {
                    free.push(home[operand as usize]);
                }
                home[operand as usize]
            };
            let mut body = bodies.remove(&id);
            body.iter_mut().flat_map(|body| &mut body.0.hoisted).for_each(|id| *id = consume(*id));
            let op = match (op, body) {
                (Op::Fold(join, _, rows), Some((body, _))) => {
                    loops.push(Loop::new(body, join, rows as usize));
                    Op::Fold(join, loops.len() as Id - 1, rows)
                }
                (Op::Recurrence(added, _, rows), Some((body, mut results))) => {
                    let initial = results.split_off(graph.items(added).len());
                    let recurrence = Recurrence::new(body, results, initial, rows as usize, to);
                    registers = recurrence.memory().end;
                    recurrences.push(recurrence);
                    Op::Recurrence(recurrences.len() as Id - 1, 0, rows)
                }
                (Op::Recall(memory, slot, sign), _) => {
                    consume(slot);
                    let slot = graph.term(slot).value().expect("a single slot is a constant");
                    let from = home[memory as usize] + slot as Id;
                    Op::Recall(from, from, sign)
                }
                _ => op.rename(consume),
            };
            steps.push((op, to));
        }
        let needs = loops.iter().map(Loop::registers);
        let needed = needs.chain(recurrences.iter().map(|each| each.body.len())).max().unwrap_or(0);
        let looped = loops.iter().map(|each| each.rows * (each.body.len() + 1));
        let len =
            steps.len() + looped.chain(recurrences.iter().map(Recurrence::len)).sum::<usize>();
        let (spare, registers) = (registers, registers as usize + needed);
        Program { steps, loops, recurrences, registers, spare, len }
    }
}
