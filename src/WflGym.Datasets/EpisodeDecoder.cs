using System.Collections.Immutable;
using PureHDF;
using WflGym.Agents;
using WflGym.Datasets.Hdf5;
using WflGym.Spaces;

namespace WflGym.Datasets;

/// <summary>Reads episodes for an agent. No array is read before its size has been checked.</summary>
/// <param name="agent">Gives the spaces.</param>
/// <param name="mostSteps">What the metadata counts in all.</param>
internal sealed class EpisodeDecoder(AgentDescription agent, long mostSteps)
{
    private const long MostArrayBytes = 1 << 30;

    // Enough for rewards that were stored as float32.
    private const double RewardTolerance = 1e-5;

    /// <summary>How many of the episodes read had no r⁺ and r⁻ that add up to their rewards.</summary>
    public int Unsplit { get; private set; }

    public RecordedEpisode Decode(IH5Group group)
    {
        if (Find(group, Layout.Rewards).Space.Dimensions is not [var length and > 0] || length > (ulong)mostSteps)
        {
            throw new InvalidDataException(Invariant($"Its rewards are not a list of 1 to {mostSteps} numbers."));
        }

        int steps = checked((int)length);
        var episode = new RecordedEpisode(
            new SpaceValue([.. Leaves(group, Layout.Observations, agent.ObservationSpace, steps + 1)]),
            new SpaceValue([.. Leaves(group, Layout.Actions, agent.ActionSpace, steps)]),
            Rewards(group, steps),
            Flags(group, Layout.Terminations, steps),
            Flags(group, Layout.Truncations, steps)
        )
        {
            ActionMasks = Masks(group, steps),
        };
        Check(episode);
        if (EpisodeFile.Attribute<ulong>(group, Layout.DigestAttribute) is { } digest && digest != episode.Digest)
        {
            throw new InvalidDataException(
                "Its steps are not those that were recorded "
                    + $"(if you changed them yourself, delete the attribute {Layout.DigestAttribute})."
            );
        }

        return episode;
    }

    /// <summary>A diagnostic's value for each step, or null if it was not recorded.</summary>
    public static double[]? StepDiagnostic(IH5Group group, string key, int steps) =>
        StepInfo(group, $"{Layout.Diagnostics}/{key}", steps);

    private static IEnumerable<NdArray> Leaves(IH5Group group, string path, Space space, int rows) =>
        space is ArraySpace leaf
            ? [Read(group, path, leaf.Shape.Insert(0, rows))]
            : Layout.Members(space).SelectMany(part => Leaves(group, $"{path}/{part.Name}", part.Space, rows));

    private static bool[] Flags(IH5Group group, string path, int steps) =>
        Array.ConvertAll(Read(group, path, [steps]).ToDoubles(), flag => flag != 0);

    private static IH5Dataset Find(IH5Group group, string path)
    {
        if (!group.LinkExists(path) || group.Get(path) is not IH5Dataset dataset)
        {
            throw new InvalidDataException($"It has no array '{path}'.");
        }

        return dataset;
    }

    private static NdArray Read(IH5Group group, string path, ImmutableArray<int> shape)
    {
        var dataset = Find(group, path);
        ulong[] sizes = dataset.Space.Dimensions;
        if (!sizes.SequenceEqual(shape.Select(size => (ulong)size)))
        {
            string stored = Shapes.Format(Array.ConvertAll(sizes, int.CreateSaturating));
            throw new InvalidDataException($"'{path}' has the shape {stored}, not {Shapes.Format(shape)}.");
        }

        double bytes = sizes.Aggregate((double)dataset.Type.Size, (product, size) => product * size);
        if (bytes > MostArrayBytes)
        {
            throw WflGymException.Invalid(
                $"Expected arrays of at most {MostArrayBytes >> 30} GiB in a dataset,",
                $"but '{group.Name}/{path}' has {bytes / (1 << 30):0.0} GiB. Split that episode."
            );
        }

        return Arrays.Read(dataset, shape) ?? throw new InvalidDataException($"'{path}' does not hold numbers.");
    }

    /// <summary>An info's value for each step. Minari keeps the reset's before those, but does not insist.</summary>
    private static double[]? StepInfo(IH5Group group, string key, int steps)
    {
        string path = $"{Layout.Infos}/{key}";
        if (!group.LinkExists(path) || group.Get(path) is not IH5Dataset { Space.Dimensions: [var length] })
        {
            return null;
        }

        return length - (ulong)steps <= 1 ? Read(group, path, [(int)length]).ToDoubles()[^steps..] : null;
    }

    private static bool AddsUpTo(RewardPair pair, double reward) =>
        pair.IsValid && Math.Abs(pair.Total - reward) <= RewardTolerance * (pair.Plus - pair.Minus);

    private NdArray? Masks(IH5Group group, int steps)
    {
        string path = $"{Layout.Infos}/{ActionMasks.Key}";
        bool isMasked = agent.UsesActionMasks && group.LinkExists(path);
        return isMasked ? Read(group, path, [steps + 1, ActionMasks.SizeFor(agent.ActionSpace)]) : null;
    }

    private RewardPair[] Rewards(IH5Group group, int steps)
    {
        double[] rewards = Read(group, Layout.Rewards, [steps]).ToDoubles();
        double[] plus = StepInfo(group, Layout.RewardPlus, steps) ?? [];
        double[] minus = StepInfo(group, Layout.RewardMinus, steps) ?? [];
        RewardPair[] pairs = [.. plus.Zip(minus, (reward, punishment) => new RewardPair(reward, punishment))];
        if (pairs.Length == steps && pairs.Zip(rewards, AddsUpTo).All(agrees => agrees))
        {
            return pairs;
        }

        Unsplit++;
        return Array.ConvertAll(rewards, RewardPair.Split);
    }

    private void Check(RecordedEpisode episode)
    {
        try
        {
            episode.Slice(0, episode.Steps).Check(agent);
        }
        catch (WflGymException refusal)
        {
            // Its advice is for a client that sends transitions.
            throw new InvalidDataException(refusal.Message.Split(". ")[0]);
        }
    }
}
