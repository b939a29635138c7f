using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Experience;
using WflGym.Agents.Wfl.Rules;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;

namespace WflGym.Agents.Tests;

/// <summary>The fused backend, but both signs must be inside a round's first update at the same moment.</summary>
internal sealed class MeetingBackend : ILearnerBackend, IDisposable
{
    private readonly Barrier _barrier = new(2);

    public string Description => "fused, with a meeting";

    public long Meetings => _barrier.CurrentPhaseNumber;

    public ILearner Create(WflSettings settings, Sign sign, LearnerParameters state) =>
        new Learner(FusedBackend.Widest.Create(settings, sign, state), _barrier);

    public IQLearner Create(QSettings settings, QLearnerParameters state) => throw new NotSupportedException();

    public void Dispose() => _barrier.Dispose();

    private sealed class Learner(ILearner inner, Barrier barrier) : ILearner
    {
        private bool _isBetweenRounds = true;

        public bool IsFinite => inner.IsFinite;

        public void Evaluate(ReadOnlySpan<float> observations, Span<float> outputs)
        {
            _isBetweenRounds = true;
            inner.Evaluate(observations, outputs);
        }

        public UpdateSummary Update(Batch batch, WeberFechner law)
        {
            if (_isBetweenRounds)
            {
                Assert.True(
                    barrier.SignalAndWait(TimeSpan.FromMinutes(1)),
                    "The other sign never ran beside this one."
                );
                _isBetweenRounds = false;
            }

            return inner.Update(batch, law);
        }

        public LearnerParameters Export() => inner.Export();

        public IReadOnlyDictionary<string, float[]> ExportGradients() => inner.ExportGradients();

        public void Dispose() => inner.Dispose();
    }
}
