namespace WflGym.Conformance;

/// <summary>The rules on acting, learning and checkpoints.</summary>
internal static class AgentRules
{
    private const string OnlyAfterEpisodes = "it does not learn during episodes";

    public static readonly Rule<AgentProbe>[] All =
    [
        new("act", "Act gives one action in the action space for each observation.", ActAsync),
        new(
            "exactly-once",
            "A repeated Act or Learn gets the stored reply, and an older number is OUT_OF_SEQUENCE.",
            ExactlyOnceAsync
        ),
        new(
            "refusals",
            "A NaN observation or a reward of the wrong sign is INVALID_ARGUMENT, and leaves its number unused.",
            RefusalsAsync
        ),
        new(
            "step-learning",
            "Observe with `learn` runs once however often it is sent, and refuses a negative time.",
            StepLearningAsync
        ),
        new("stream", "ObserveStream shares its sequence numbers with Observe.", StreamAsync),
        new(
            "checkpoint",
            "A loaded checkpoint restores the agent's actions, with or without its replay.",
            CheckpointAsync
        ),
        new("warm-start", "The seed of a load decides the actions that are sampled after it.", WarmStartAsync),
        new("close", "A closed agent is SESSION_LOST, and closing it again succeeds.", CloseAsync),
    ];

    private static async Task ActAsync(AgentProbe agent)
    {
        ExpectLiveness(agent.Created.AgentId, agent.Created.KeepAliveSeconds, agent.Created.ExpirySeconds);
        var space = agent.Description.ActionSpace;
        foreach (bool deterministic in new[] { false, true })
        {
            var reply = await agent.ActAsync(deterministic);
            var (actions, traces) = reply.ToCore();
            ExpectBatch(space, actions, AgentProbe.Rows, "actions");
            var rows = Enumerable.Range(0, AgentProbe.Rows).Select(actions.Row);
            Expect(rows.All(space.Contains), $"Some actions are out of bounds: {actions}.");
            Expect(
                traces is null or { Shape: [AgentProbe.Rows, ..] },
                $"Expected {AgentProbe.Rows} rows of traces or none, but got {traces}."
            );
        }
    }

    private static async Task ExactlyOnceAsync(AgentProbe agent)
    {
        var act = agent.NextAct();
        var first = await agent.SendAsync(act);
        var repeated = await agent.SendAsync(act);
        Expect(first.Equals(repeated), $"Act was sent twice, and the replies differ.");

        await agent.SendAsync(await agent.NextObserveAsync());
        var learn = agent.NextLearn();
        var replies = await Task.WhenAll(agent.SendAsync(learn), agent.SendAsync(learn));
        Expect(
            replies[0].Equals(replies[1]),
            $"Learn was sent twice, and the statistics differ: {replies[0]} against {replies[1]}."
        );
        await ExpectErrorAsync(ErrorReason.OutOfSequence, "An old Act", agent.SendAsync(act));
    }

    private static async Task RefusalsAsync(AgentProbe agent)
    {
        var act = agent.NextAct();
        var withNaN = new V1.ActRequest
        {
            AgentId = act.AgentId,
            Sequence = act.Sequence,
            Observations = { Samples.WithNaN(act.Observations.ToCore()) },
        };
        await ExpectInvalidAsync("A NaN observation", agent.SendAsync(withNaN));
        await agent.SendAsync(act);

        var wrongSign = await agent.NextObserveAsync(rewardPlus: -1);
        await ExpectInvalidAsync("A negative reward_plus", agent.SendAsync(wrongSign));
    }

    private static async Task StepLearningAsync(AgentProbe agent)
    {
        OnlyIf(agent.Description.LearnsDuringEpisodes, OnlyAfterEpisodes);
        var step = await agent.NextObserveAsync();
        step.Learn = true;
        step.LearnSeconds = -1;
        await ExpectInvalidAsync("A negative learn_seconds", agent.SendAsync(step));

        step.ClearLearnSeconds();
        await agent.SendAsync(step);
        await ExpectRepeatDoesNothingAsync(agent, step);
        await agent.SendAsync(agent.NextLearn());
    }

    private static async Task StreamAsync(AgentProbe agent)
    {
        OnlyIf(agent.Description.LearnsDuringEpisodes, OnlyAfterEpisodes);
        var step = await agent.NextObserveAsync();
        step.Learn = true;
        await agent.StreamAsync(step);
        await ExpectRepeatDoesNothingAsync(agent, step);
    }

    private static async Task ExpectRepeatDoesNothingAsync(AgentProbe agent, V1.ObserveRequest step)
    {
        var before = await agent.GetStatisticsAsync();
        await agent.SendAsync(step);
        var after = await agent.GetStatisticsAsync();
        Expect(before.Equals(after), $"Observe was sent again, and the statistics went from {before} to {after}.");
    }

    private static async Task CheckpointAsync(AgentProbe agent)
    {
        foreach (bool withoutReplay in new[] { false, true })
        {
            var saved = await agent.SaveAsync(withoutReplay);
            var before = await agent.ActAsync(deterministic: true);
            await agent.TrainAsync();
            await agent.LoadAsync(saved);
            var after = await agent.ActAsync(deterministic: true);
            string which = withoutReplay ? "a checkpoint without replay" : "a checkpoint";
            Expect(before.Equals(after), $"Its deterministic actions differ after loading {which}.");
        }
    }

    private static async Task WarmStartAsync(AgentProbe agent)
    {
        var saved = await agent.SaveAsync();
        var one = await agent.ActAsync();
        var next = await agent.ActAsync();
        OnlyIf(!one.Actions.Equals(next.Actions), "its actions are not random");

        var first = await SampleAfterLoadAsync(seed: 1);
        var again = await SampleAfterLoadAsync(seed: 1);
        var other = await SampleAfterLoadAsync(seed: 2);
        Expect(first.Equals(again), $"Two loads with the same seed were followed by different actions.");
        Expect(!first.Equals(other), $"Loads with seeds 1 and 2 were followed by the same actions.");

        async Task<SpaceValue> SampleAfterLoadAsync(ulong seed)
        {
            var loaded = await agent.LoadAsync(saved, new WarmStart { KeepReplay = false, Seed = seed });
            OnlyIf(loaded.Description is not null, "the server is too old to know a load's seed");
            var reply = await agent.ActAsync();
            return reply.Actions.ToCore();
        }
    }

    private static async Task CloseAsync(AgentProbe agent)
    {
        await agent.KeepAliveAsync();
        await agent.CloseAsync();
        await agent.CloseAsync();
        await ExpectErrorAsync(ErrorReason.SessionLost, "Act after closing", agent.ActAsync());
    }
}
