namespace WflGym.Datasets.Tests;

public sealed class SpaceTests
{
    private static readonly DictSpace Everything = new(
        ("z \"Infinity\"", new BoxSpace(double.NegativeInfinity, 0.1, [2, 2])),
        ("mode", new DiscreteSpace(3, start: -1)),
        ("arm", new TupleSpace(new MultiBinarySpace(2), new MultiDiscreteSpace(NdArray.Of(2L, 5L)))),
        ("types", new TupleSpace([.. Enum.GetValues<DType>().Select(dtype => new BoxSpace(0, 1, [2], dtype))]))
    );

    [Fact]
    public void Every_space_reads_as_it_was_written() =>
        Assert.Equal(Everything, MinariSpaces.Read(MinariSpaces.Write(Everything)));

    [Fact]
    public void Spaces_are_alike_whatever_the_order_of_their_keys_but_not_with_other_bounds()
    {
        var moved = Everything.Entries.SetItem(1, ("mode", new DiscreteSpace(3)));

        Assert.True(MinariSpaces.AreAlike(Everything, new DictSpace([.. Everything.Entries.Reverse()])));
        Assert.False(MinariSpaces.AreAlike(Everything, new DictSpace(moved)));
        Assert.False(MinariSpaces.AreAlike(Everything, new DictSpace(Everything.Entries.RemoveAt(0))));
    }

    [Fact]
    public async Task Values_of_every_space_come_back_as_they_were_and_h5py_sees_their_types()
    {
        using var files = new TemporaryFolder();
        var environment = new EnvironmentDescription("All-v0", Everything, Everything);
        var random = new NumpyRandom(0);
        var episode = new RecordedEpisode(Draw(3), Draw(2), [new(1, -2), new(0, 0)], [false, true], [false, false]);

        using (var writer = DatasetWriter.Open(files.Path, environment, "wfl-q"))
        {
            writer.Add(new EpisodeEncoder(environment, Assert.Fail).Encode(episode, 0), episode.Steps, durable: false);
        }

        Assert.Equal(Steps.Text(episode.Slice(0, 2)), Steps.Text(Steps.Read(files.Path).Single()));
        await H5Py.RunAsync(
            files.Path,
            """
            actions = episodes()[0]["actions"]
            spaces = json.loads(metadata()["action_space"])["subspaces"]
            assert spaces['z "Infinity"']["low"] == [[-np.inf] * 2] * 2
            assert (actions["mode"].shape, actions["arm/_index_0"].dtype) == ((2,), np.int8)
            for index, space in enumerate(spaces["types"]["subspaces"]):
                assert actions[f"types/_index_{index}"][:].dtype == space["dtype"], space
            """
        );

        SpaceValue Draw(int count) =>
            SpaceValue.Stack([.. Enumerable.Range(0, count).Select(_ => Everything.Sample(random))]);
    }

    [Fact]
    public void A_key_that_HDF5_would_split_is_refused()
    {
        var space = new TupleSpace(new DictSpace(("arm/angle", new DiscreteSpace(2))));

        var error = Refusal.Thrown(ErrorReason.InvalidArgument, () => EpisodeEncoder.RequireStorable(space));

        Assert.Contains("'arm/angle'", error.Message);
    }
}
