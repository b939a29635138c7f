using PureHDF;
using WflGym.Datasets.Hdf5;

namespace WflGym.Datasets;

/// <summary>Makes the group that Minari expects of an episode.</summary>
/// <param name="environment">Gives the spaces.</param>
/// <param name="leftOut">Hears the path of each info that cannot be stored.</param>
internal sealed class EpisodeEncoder(EnvironmentDescription environment, Action<string> leftOut)
{
    private readonly InfoGroups _infos = new(leftOut);

    /// <summary>Refuses a space that the file could not hold, before anything is played.</summary>
    public static void RequireStorable(Space space)
    {
        foreach (var (name, part) in Layout.Members(space))
        {
            if (!Arrays.IsName(name))
            {
                throw WflGymException.Invalid(
                    $"Expected keys that HDF5 can store, but a Dict space has '{name}'.",
                    $"Give it a name without '/', or leave out --record."
                );
            }

            RequireStorable(part);
        }
    }

    public H5Group Encode(RecordedEpisode episode, int id)
    {
        double[] rewards = Array.ConvertAll(episode.Rewards, reward => reward.Total);
        var group = new H5Group
        {
            [Layout.Observations] = Values(environment.ObservationSpace, new(episode.Observations.Leaves)),
            [Layout.Actions] = Values(environment.ActionSpace, new(episode.Actions.Leaves)),
            [Layout.Rewards] = rewards,
            [Layout.Terminations] = Arrays.ToDataset(NdArray.Of<bool>(episode.Terminated)),
            [Layout.Truncations] = Arrays.ToDataset(NdArray.Of<bool>(episode.Truncated)),
            [Layout.Infos] = Infos(episode),
        };
        var attributes = group.Attributes;
        attributes["id"] = (long)id;
        attributes[Layout.StepsAttribute] = (long)episode.Steps;
        attributes["rewards_sum"] = rewards.Sum();
        attributes["hardware"] = episode.IsHardware ? 1L : 0L;
        attributes[Layout.DigestAttribute] = episode.Digest;
        if (episode.Seed is { } seed)
        {
            attributes["seed"] = seed;
        }

        if (episode.TrainingEpisode is { } number)
        {
            attributes[Layout.TrainingEpisodeAttribute] = (long)number;
        }

        return group;
    }

    private static H5Object Values(Space space, Queue<NdArray> leaves)
    {
        if (space is ArraySpace)
        {
            return Arrays.ToDataset(leaves.Dequeue());
        }

        var group = new H5Group();
        foreach (var (name, part) in Layout.Members(space))
        {
            group[name] = Values(part, leaves);
        }

        return group;
    }

    private H5Group Infos(RecordedEpisode episode)
    {
        var infos = _infos.Of(episode.Infos, Layout.Infos);

        // A reset earns nothing. An environment that has these keys itself has split its reward by them.
        RewardPair[] rewards = [default, .. episode.Rewards];
        infos[Layout.RewardPlus] = Array.ConvertAll(rewards, reward => reward.Plus);
        infos[Layout.RewardMinus] = Array.ConvertAll(rewards, reward => reward.Minus);

        string path = $"{Layout.Infos}/{Layout.Diagnostics}";
        var diagnostics = _infos.Of(episode.Diagnostics, path);
        if (diagnostics.Count > 0 && !infos.TryAdd(Layout.Diagnostics, diagnostics))
        {
            leftOut(path);
        }

        return infos;
    }
}
