using System.Collections;
using WflGym.Spaces;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Agents;

/// <summary>
/// Which discrete choices are allowed. A mask has a flag for each choice of each discrete element, in the order of the
/// action space, as in SB3-Contrib's MaskablePPO.
/// </summary>
internal static class ActionMasks
{
    /// <summary>Names the mask in an info, or in a Dict observation.</summary>
    public const string Key = "action_mask";

    public const string Remedy = "Correct it, or turn the agent's option action_masks off.";

    public static int SizeFor(Space actions) => int.CreateSaturating(actions.Leaves.Sum(ChoicesOf));

    /// <summary>
    /// A row for each info, which allows everything where the info has no mask. Null if none has, or if the agent
    /// takes none.
    /// </summary>
    public static NdArray? In(IReadOnlyList<Record?>? infos, AgentDescription agent)
    {
        if (!agent.UsesActionMasks || infos is null || infos.All(info => info?.GetValueOrDefault(Key) is null))
        {
            return null;
        }

        return Stack([.. infos.Select(info => info?.GetValueOrDefault(Key))], agent.ActionSpace);
    }

    /// <summary>Each mask is an array, a list or a list of those; null allows everything.</summary>
    public static NdArray Stack(IReadOnlyList<object?> masks, Space actions)
    {
        int size = SizeFor(actions);
        var flags = new bool[masks.Count * size];
        for (int row = 0; row < masks.Count; row++)
        {
            bool[] given = [.. masks[row] is { } mask ? Flatten(mask) : Enumerable.Repeat(true, size)];
            if (given.Length != size)
            {
                throw WflGymException.Invalid(
                    $"Expected {size} flags in '{Key}', one for each choice of {actions}, but got {given.Length}.",
                    $"{Remedy}"
                );
            }

            given.CopyTo(flags, row * size);
        }

        return NdArray.Of<bool>(flags, [masks.Count, size]);
    }

    public static void Check(AgentDescription agent, NdArray? masks, int rows)
    {
        if (masks is null)
        {
            return;
        }

        if (!agent.UsesActionMasks)
        {
            throw Unsupported(agent);
        }

        int size = SizeFor(agent.ActionSpace);
        if (!masks.Shape.SequenceEqual([rows, size]) || masks.IndexOfNonFinite() >= 0)
        {
            throw WflGymException.Invalid(
                $"Expected finite action masks of shape ({rows}, {size}), but got {Shapes.Format(masks.Shape)}.",
                $"Give a flag for each choice of {agent.ActionSpace}."
            );
        }
    }

    public static WflGymException Unsupported(AgentDescription agent) =>
        WflGymException.Of(
            ErrorReason.Unsupported,
            $"This {agent.Kind} agent takes no action masks.",
            $"Leave them out, or use wfl-q with discrete actions and its option action_masks."
        );

    private static double ChoicesOf(ArraySpace leaf) =>
        leaf switch
        {
            DiscreteSpace discrete => discrete.Count,
            MultiDiscreteSpace multiple => multiple.Counts.ToDoubles().Sum(),
            MultiBinarySpace => 2.0 * leaf.Length,
            _ => 0,
        };

    private static IEnumerable<bool> Flatten(object? mask) =>
        mask switch
        {
            bool flag => [flag],
            long whole => [whole != 0],
            double number => [number != 0],
            NdArray array => array.ToDoubles().Select(number => number != 0),
            IList items => items.Cast<object?>().SelectMany(Flatten),
            _ => throw WflGymException.Invalid($"Expected flags in '{Key}', but got '{mask}'. {Remedy}"),
        };
}
