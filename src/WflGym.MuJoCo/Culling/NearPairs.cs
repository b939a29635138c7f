using System.Numerics;
using System.Runtime.CompilerServices;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo.Culling;

/// <summary>
/// Lists, at each step, the pairs of geoms that might be in contact. A pair found to be a distance apart is not looked
/// at again until its two geoms have together travelled that far, so no pair that MuJoCo would find in contact is left
/// out.
/// </summary>
internal sealed unsafe class NearPairs
{
    // MuJoCo compares the gap between two boxes with the margin along 15 axes,
    // which can understate it by a factor of √3.
    private const double MarginAllowance = 2;

    private readonly Exports _exports;
    private readonly Model222* _model;
    private readonly Data222* _data;
    private readonly PairList _list;
    private readonly Odometer[] _odometers;
    private readonly double[] _bodyReach;
    private readonly double[] _bodyTravel;
    private readonly double[] _geomTravel;
    private readonly Geom[] _geoms;
    private readonly BodyPair[] _bodyPairs;
    private long _step;

    public NearPairs(Exports exports, Model222* model, Data222* data)
    {
        _exports = exports;
        _model = model;
        _data = data;
        _odometers = new Odometer[model->BodyCount];
        _bodyReach = new double[model->BodyCount];
        _bodyTravel = new double[model->BodyCount];
        _geomTravel = new double[model->GeomCount];
        _geoms = [.. Enumerable.Range(0, model->GeomCount).Select(ReadGeom)];
        foreach (var geom in _geoms)
        {
            _bodyReach[geom.Body] = Math.Max(_bodyReach[geom.Body], geom.Reach);
        }

        _bodyPairs = [.. PairList.AllowedByBodies(model).Select(ToBodyPair)];
        _list = new PairList(model, _bodyPairs.Sum(bodies => bodies.Pairs.Length));
    }

    public void Reset()
    {
        Array.Clear(_odometers);
        foreach (ref var bodies in _bodyPairs.AsSpan())
        {
            bodies.Due = 0;
            foreach (ref var pair in bodies.Pairs.AsSpan())
            {
                pair.Due = 0;
            }
        }
    }

    /// <summary>
    /// Given the bodies' present poses, fills the model's pair list and places the geoms that are in it.
    /// </summary>
    public void Update()
    {
        _step++;
        for (int body = 0; body < _odometers.Length; body++)
        {
            _odometers[body].Record(_data->BodyPosition + (3 * body), _data->BodyQuaternion + (4 * body));
            _bodyTravel[body] = _odometers[body].Travel(_bodyReach[body]);
        }

        for (int id = 0; id < _geoms.Length; id++)
        {
            _geomTravel[id] = _odometers[_geoms[id].Body].Travel(_geoms[id].Reach);
        }

        _list.Clear();
        double[] travel = _bodyTravel;
        foreach (ref var bodies in _bodyPairs.AsSpan())
        {
            double travelled = travel[bodies.First] + travel[bodies.Second];
            if (travelled >= bodies.Due)
            {
                bodies.Due = travelled + Review(bodies.Pairs, _geomTravel);
            }
        }
    }

    private static Vector3 ToVector(double* values) => new((float)values[0], (float)values[1], (float)values[2]);

    private Geom ReadGeom(int id)
    {
        var hull = new Hull(_model->GeomType[id], ToVector(_model->GeomSize + (3 * id)));
        float offset = ToVector(_model->GeomPosition + (3 * id)).Length();
        return new Geom
        {
            Hull = hull,
            Body = _model->GeomBody[id],
            Reach = offset + hull.Radius,
        };
    }

    private BodyPair ToBodyPair((int First, int Second)[] pairs) =>
        new()
        {
            First = _geoms[pairs[0].First].Body,
            Second = _geoms[pairs[0].Second].Body,
            Pairs = [.. pairs.Select(pair => new GeomPair { First = pair.First, Second = pair.Second })],
        };

    // Returns the least travel after which one of the pairs might touch.
    private double Review(Span<GeomPair> pairs, double[] travel)
    {
        double least = double.MaxValue;
        foreach (ref var pair in pairs)
        {
            double slack = pair.Due - (travel[pair.First] + travel[pair.Second]);
            least = double.MinNative(least, slack > 0 ? slack : Measure(ref pair));
        }

        return least;
    }

    // Kept apart so that the loop above, which seldom calls it, stays in registers.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private double Measure(ref GeomPair pair)
    {
        Place(pair.First);
        Place(pair.Second);
        float clearance = Hull.Clearance(_geoms[pair.First].Hull, _geoms[pair.Second].Hull);
        double slack = clearance - (MarginAllowance * _list.MarginOf(pair.First, pair.Second));
        pair.Due = _geomTravel[pair.First] + _geomTravel[pair.Second] + slack;
        if (slack <= 0)
        {
            _list.Add(pair.First, pair.Second);
        }

        return slack;
    }

    private void Place(int id)
    {
        ref var geom = ref _geoms[id];
        if (geom.PlacedAt == _step)
        {
            return;
        }

        double* position = _data->GeomPosition + (3 * id);
        double* rotation = _data->GeomRotation + (9 * id);
        double* offset = _model->GeomPosition + (3 * id);
        double* turn = _model->GeomQuaternion + (4 * id);
        _exports.LocalToGlobal((nint)_data, position, rotation, offset, turn, geom.Body, _model->GeomSameFrame[id]);
        geom.Hull.Place(position, rotation);
        geom.PlacedAt = _step;
    }

    private struct Geom
    {
        public Hull Hull;
        public int Body;
        public double Reach;
        public long PlacedAt;
    }

    // Due is the sum of the two odometers at which a pair must next be looked at.
    private struct GeomPair
    {
        public int First;
        public int Second;
        public double Due;
    }

    private struct BodyPair
    {
        public int First;
        public int Second;
        public double Due;
        public GeomPair[] Pairs;
    }
}
